"""The real roslibpy against a real ROS graph."""

import base64
import queue
import threading

import actionlib
import numpy as np
import pytest
import roslibpy
import rospy
from actionlib.msg import TestAction as CountAction
from bridge.harness import TIMEOUT, double_the_goal, wait_until
from roslibpy.core import ServiceException
from roslibpy.ros1.actionlib import ActionClient, Goal, GoalStatus
from sensor_msgs.msg import Image
from std_msgs.msg import String
from std_srvs.srv import SetBool


def test_depth_frames_sent_right_after_advertise_all_arrive_in_order(headset, listen, name):
    next_image = listen(name, Image)
    frames = np.random.default_rng(0).integers(0, 4000, (20, 288, 320), np.uint16)
    topic = roslibpy.Topic(headset, name.removeprefix("/cell/"), "sensor_msgs/Image")
    for frame in frames:
        topic.publish(
            roslibpy.Message({"height": 288, "width": 320, "data": base64.b64encode(frame).decode()})
        )
    topic.unadvertise()
    for frame in frames:
        image = next_image()
        assert image.data == frame.tobytes()
        assert image.header.stamp.secs > 0


def test_a_latched_message_arrives_under_a_relative_name(headset, advertise, name):
    advertise(name, String, latch=True).publish("Grüße 🦾")
    received = queue.Queue()
    roslibpy.Topic(headset, name.removeprefix("/cell/"), "std_msgs/String").subscribe(received.put)
    assert received.get(timeout=TIMEOUT) == {"data": "Grüße 🦾"}


def test_a_service_answers_and_a_missing_one_fails(headset, serve, name):
    serve(name, SetBool, lambda request: (request.data, "done"))
    request = roslibpy.ServiceRequest({"data": True})
    response = roslibpy.Service(headset, name, "std_srvs/SetBool").call(request, timeout=TIMEOUT)
    assert dict(response) == {"success": True, "message": "done"}
    with pytest.raises(ServiceException, match="no node offers /cell/absent"):
        roslibpy.Service(headset, "absent", "std_srvs/SetBool").call(request, timeout=TIMEOUT)


def test_an_action_gives_feedback_and_a_result_and_can_be_cancelled(headset, name):
    server = actionlib.ActionServer(
        name, CountAction, double_the_goal, lambda handle: handle.set_canceled(), False
    )
    server.start()
    client = ActionClient(headset, name.removeprefix("/cell/"), "actionlib/TestAction")

    instant = Goal(client, roslibpy.Message({"goal": 21}))
    instant.send()
    assert instant.wait(TIMEOUT) == {"result": 42}

    endless, running = Goal(client, roslibpy.Message({"goal": 0})), threading.Event()
    endless.on("feedback", lambda _: running.set())
    endless.send()
    assert running.wait(TIMEOUT)
    endless.cancel()
    endless.wait(TIMEOUT)
    wait_until(lambda: endless.status["status"] == GoalStatus.PREEMPTED)
    client.dispose()


def test_ros_calls_a_service_of_the_client(headset, name):
    def answer(request, response):
        response.update(success=request["data"], message="from Python")
        return True

    service = roslibpy.Service(headset, name, "std_srvs/SetBool")
    service.advertise(answer)
    rospy.wait_for_service(name, TIMEOUT)
    response = rospy.ServiceProxy(name, SetBool)(True)
    service.unadvertise()
    assert (response.success, response.message) == (True, "from Python")
