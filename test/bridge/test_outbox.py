import asyncio
import threading

import pytest

from holocell.bridge.outbox import Outbox

MEGABYTE = 1 << 20


def put(outbox, lane, label, size, keep=0):
    outbox.put(lane, size, lambda: label, keep)


def drain(outbox):
    async def take_all():
        labels = []
        while outbox.size:
            labels.append((await outbox.get())())
        return labels

    return asyncio.run(take_all())


def test_small_messages_overtake_large_ones_except_on_their_own_topic():
    outbox = Outbox(10 * MEGABYTE)
    put(outbox, "map", "map", MEGABYTE)
    put(outbox, "map", "empty map", 10)
    put(outbox, "status", "status", 200)
    put(outbox, "result", "result", 10)
    assert drain(outbox) == ["status", "result", "map", "empty map"]


def test_small_messages_do_not_starve_a_large_one():
    outbox = Outbox(10 * MEGABYTE)
    put(outbox, "map", "map", MEGABYTE)
    for number in range(300):
        put(outbox, "joints", number, 10_000)
    assert 50 < drain(outbox).index("map") < 150


def test_a_full_outbox_loses_the_oldest_of_the_topic_that_fills_it():
    outbox = Outbox(3 * MEGABYTE + MEGABYTE // 2)
    put(outbox, "status", "first", 10)
    put(outbox, "status", "second", 10)
    for number in range(10):
        put(outbox, "cloud", number, MEGABYTE)
    assert drain(outbox) == ["first", "second", 7, 8, 9]
    assert outbox.dropped == 7


def test_a_message_larger_than_the_outbox_still_goes_out():
    outbox = Outbox(MEGABYTE)
    put(outbox, "map", "map", 2 * MEGABYTE)
    assert drain(outbox) == ["map"]


def test_a_lane_can_be_kept_short():
    outbox = Outbox(MEGABYTE)
    for number in range(5):
        put(outbox, "joints", number, 10, keep=2)
    assert drain(outbox) == [3, 4]


def with_map_in_conversion(scenario):
    """Run `scenario(outbox, finish)` while a map's conversion waits for `finish()`."""
    finished = threading.Event()

    async def run():
        outbox = Outbox(10 * MEGABYTE)
        outbox.put("map", MEGABYTE, lambda: finished.wait(20) and "map")
        put(outbox, "status", "first", 10)
        assert (await outbox.get())() == "first"
        await asyncio.wait_for(scenario(outbox, finished.set), 20)
        assert outbox.size == 0

    try:
        asyncio.run(run())
    finally:
        finished.set()


def test_small_messages_pass_while_a_large_one_is_converted():
    async def scenario(outbox, finish):
        put(outbox, "map", "empty map", 10)
        asyncio.get_running_loop().call_soon(put, outbox, "status", "second", 10)
        assert (await outbox.get())() == "second"
        finish()
        assert [(await outbox.get())() for _ in range(2)] == ["map", "empty map"]

    with_map_in_conversion(scenario)


def test_discarding_a_lane_includes_the_message_in_conversion():
    async def scenario(outbox, finish):
        outbox.discard("map")
        finish()
        put(outbox, "cloud", "cloud", MEGABYTE)
        assert (await outbox.get())() == "cloud"

    with_map_in_conversion(scenario)


def test_a_failed_conversion_raises_for_the_sender_and_the_next_message_goes_out():
    async def run():
        outbox = Outbox(10 * MEGABYTE)
        outbox.put("map", MEGABYTE, lambda: 1 / 0)
        put(outbox, "map", "map", MEGABYTE)
        render = await outbox.get()
        with pytest.raises(ZeroDivisionError):
            render()
        assert (await outbox.get())() == "map"

    asyncio.run(run())
