"""A server that reports, but never gets the goal: as just after a cut link."""

import threading

import pytest
import rospy
from actionlib_msgs.msg import GoalID, GoalStatusArray
from bridge.harness import TIMEOUT, wait_until

import holocell.msg as msg
from holocell.client import CellClient
from holocell.errors import BridgeError, InputError
from holocell.nodes.callers import ActionCaller


@pytest.fixture
def deaf_planner(request, advertise, cleanup):
    """Return its cell, and the ids of the goals that were sent and of those that were cancelled."""
    cell, sent, cancelled, over = request.node.name, [], [], threading.Event()
    action = f"/{cell}/plan_move"
    status = advertise(f"{action}/status", GoalStatusArray)
    advertise(f"{action}/feedback", msg.PlanMoveActionFeedback)
    advertise(f"{action}/result", msg.PlanMoveActionResult)
    for listener in (
        rospy.Subscriber(f"{action}/goal", msg.PlanMoveActionGoal, lambda goal: sent.append(goal.goal_id.id)),
        rospy.Subscriber(f"{action}/cancel", GoalID, lambda goal_id: cancelled.append(goal_id.id)),
    ):
        cleanup(listener.unregister)

    def report():
        while not over.wait(0.02):
            status.publish(GoalStatusArray())

    reporter = threading.Thread(target=report)
    reporter.start()
    cleanup(reporter.join)
    cleanup(over.set)
    return cell, sent, cancelled


def test_the_client_cancels_a_lost_goal_and_says_so(start_bridge, deaf_planner):
    cell, sent, cancelled = deaf_planner
    with CellClient(f"ws://127.0.0.1:{start_bridge().port}", cell, TIMEOUT) as client:
        with pytest.raises(BridgeError, match="plan_move was lost"):
            client.plan_move([0.0])
        wait_until(lambda: sent and cancelled)
    assert len(sent) == 1 and cancelled == sent


def test_a_node_cancels_a_lost_goal_and_says_so(deaf_planner):
    cell, sent, cancelled = deaf_planner
    with pytest.raises(InputError, match="plan_move was lost"):
        ActionCaller(f"/{cell}/plan_move", msg.PlanMoveAction).run(msg.PlanMoveGoal(), lambda: False)
    wait_until(lambda: sent and cancelled)
    assert len(sent) == 1 and cancelled == sent
