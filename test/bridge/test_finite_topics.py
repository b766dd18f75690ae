"""ROS# drops a message that holds null, so a value without bound must not reach our own topics."""

import math
from unittest.mock import Mock

from std_msgs.msg import Header

import holocell.msg as msg
from holocell.human.separation import Separation
from holocell.nodes.separation import limit_message
from holocell.nodes.separation_display import SeparationDisplay
from holocell.settings.cell import CellSettings


def test_separation_is_finite_with_nobody_to_keep_away_from(monkeypatch):
    publisher, settings = Mock(), CellSettings()
    publisher.get_num_connections.return_value = 0
    monkeypatch.setattr("rospy.Publisher", lambda *_, **__: publisher)
    limit = Separation(math.inf, "there is nobody to keep away from", 0.5)
    SeparationDisplay(Mock(settings=settings, base_header=Header)).show([], limit)
    state = msg.Separation(**publisher.publish.call_args.kwargs)
    assert limit.distance == math.inf
    assert (state.speed, state.distance) == (settings.gate.max_speed, 0)
    assert settings.gate.max_speed < limit_message(Header(), limit, "").speed < math.inf
    points = (state.body_point, state.link_point)
    assert all(math.isfinite(getattr(point, axis)) for point in points for axis in "xyz")
