import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from holocell.errors import InputError
from holocell.handheld.drawing.delta import Delta
from holocell.settings.drawing import DeltaSettings

SHAPES = [
    DeltaSettings(),
    DeltaSettings(upper_arm=0.1, lower_arm=0.2, motor_offset=0.06, envelope_radius=0.04),
]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_links_close_and_the_tip_arrives(shape):
    delta, rng = Delta(shape), np.random.default_rng(0)
    for _ in range(50):
        platform = rng.uniform(-0.55, 0.55, 3) * shape.envelope_radius + (0, 0, shape.envelope_centre)
        wrist = rng.uniform(-0.5, 0.5, 2)
        direction = Rotation.from_euler("YX", wrist).apply((0, 0, 1))
        tip = platform + np.array((0, 0, shape.wrist_offset)) + shape.pen_length * direction
        joints = delta.inverse(tip, direction)
        assert joints[3:] == pytest.approx(wrist)
        for arm, angle in enumerate(joints[:3]):
            elbow = (
                shape.motor_offset + shape.upper_arm * math.cos(angle),
                0,
                shape.upper_arm * math.sin(angle),
            )
            elbow = Rotation.from_euler("z", 120 * arm, degrees=True).apply(elbow)
            assert math.dist(elbow, platform) == pytest.approx(shape.lower_arm)
            assert delta.arm_range[0] <= angle <= delta.arm_range[1]
        assert np.array(delta.forward(joints)) == pytest.approx(np.array([tip, direction]))


def test_a_far_target_is_clamped_to_the_envelope_and_the_servos():
    delta = Delta(DeltaSettings())
    assert delta.platform(delta.inverse((3, 4, 0.235))) == pytest.approx((0.042, 0.056, 0.17))
    assert delta.inverse((0, 0, 0.235), (1, 1, 0.1))[3:] == (0.52, -0.52)


def test_an_envelope_beyond_the_arms_is_refused():
    with pytest.raises(InputError, match="envelope_radius"):
        Delta(DeltaSettings(envelope_centre=0.26))
