#!/usr/bin/env python3
"""Every example in docs/unity.md, in order, against the real graph with the bridge's default access."""

import asyncio
import json
import re
import shutil
import unittest
from fnmatch import fnmatchcase
from pathlib import Path

import aiohttp
import rospy
import rostest
from graph import TIMEOUT, bridge_url, connect

from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.headset import long_throw_rays, walk
from holocell.sim.world import cluttered_world

PAGE = (Path(__file__).resolve().parents[2] / "docs/unity.md").read_text()
WALK = "After a walk round the cell"


def examples(text):
    blocks = re.findall(r"\*\*(Send|Receive)\*\*\n```json\n(.*?)```", text, re.DOTALL)
    assert len(blocks) == text.count("```json")
    return [(way, each) for way, block in blocks for each in re.split(r"\n(?=\{)", block.strip())]


def fits(example, real, names):
    """Whether `real` has the example's fields, words and truths. Of numbers, only a status must be equal."""
    if isinstance(example, dict):
        if type(example.get("status")) is int and example["status"] != real.get("status"):
            return False
        return all(key in real and fits(value, real[key], names) for key, value in example.items())
    if isinstance(example, list):
        return isinstance(real, list) and all(any(fits(a, b, names) for b in real) for a in example)
    if isinstance(example, str) and re.fullmatch(r"<\w+>", example):
        names[example] = real
        return bool(real)
    if isinstance(example, str):
        return isinstance(real, str) and fnmatchcase(real, example.replace("…", "*"))
    return example is real if isinstance(example, bool) else isinstance(real, int | float)


class UnityExamples(unittest.TestCase):
    def test_the_examples_do_the_whole_job(self):
        rospy.init_node("author")
        self.addCleanup(shutil.rmtree, rospy.get_param("workspace/cell"), ignore_errors=True)
        self.names, self.inbox = {}, []
        with connect() as headset:
            headset.wait_until_ready()
            asyncio.run(self.follow_the_page(headset))

    async def follow_the_page(self, headset):
        before, after = PAGE.split(WALK)
        async with aiohttp.ClientSession() as http, http.ws_connect(bridge_url(), max_msg_size=0) as socket:
            await self.follow(socket, before)
            world = cluttered_world(load_robot(DEMO_ARM), 0)
            await asyncio.to_thread(headset.scan, walk(world, 0, 32, long_throw_rays(2)))
            await self.follow(socket, after)

    async def follow(self, socket, text):
        for way, example in examples(text):
            if way == "Send":
                await socket.send_str(re.sub(r"<\w+>", lambda name: self.names[name[0]], example))
                continue
            try:
                await asyncio.wait_for(self.receive(socket, json.loads(example)), TIMEOUT)
            except TimeoutError:
                self.fail(f"nothing came like {example}")

    async def receive(self, socket, example):
        found = any(fits(example, message, self.names) for message in self.inbox)
        while not found:
            self.inbox.append(message := await socket.receive_json())
            self.assertNotEqual(message["op"], "status", message)
            found = fits(example, message, self.names)


if __name__ == "__main__":
    rostest.rosrun("holocell", "unity", UnityExamples)
