import numpy as np
import pytest

from holocell.control.halts import Halt
from holocell.errors import MotionRefusedError
from holocell.geometry.trajectory import Trajectory

GRIP, OPEN = (("grip", True),), (("grip", False),)


@pytest.fixture
def there_and_back(swing):
    out = swing()
    times = np.r_[out.times, out.times[1:] + out.duration]
    return Trajectory(out.joint_names, times, np.r_[out.positions, out.positions[-2::-1]]), len(out.times) - 1


def test_outputs_are_set_once_the_lagging_arm_is_there_and_waits_are_in_real_time(bench, there_and_back):
    trajectory, row = there_and_back
    halts = (Halt("home", 0, OPEN), Halt("part", row, GRIP, 1.5), Halt("drop", 2 * row, OPEN))
    run = bench(trajectory, lag_ticks=30, halts=halts)
    run.step(10)
    run.until("waiting")
    assert run.gate.status.reason == "at part"
    assert run.until("moving") == pytest.approx(1.5, abs=0.03)
    run.until("idle")
    assert run.gate.status.reason == ""
    assert [output for *_, output in run.outputs] == [*OPEN, *GRIP, *OPEN]
    np.testing.assert_allclose(
        [joints for _, joints, _ in run.outputs], [(0, 0), (1, 0.2), (0, 0)], atol=0.002
    )
    assert np.abs(np.diff(run.commands, 2, axis=0)).max() / 0.01**2 <= 2


def test_no_output_is_set_unless_the_control_is_held(bench, there_and_back):
    run = bench(there_and_back[0], halts=(Halt("home", 0, GRIP),))
    run.held = False
    run.step(50)
    run.gate.stop("enough")
    run.held = True
    run.until("idle")
    assert run.outputs == []


@pytest.mark.parametrize(
    ("halt", "cause"),
    [
        (Halt("a", 35, wait=1), "acceleration"),
        (Halt("a", 9999), "do not fit"),
        (Halt("a", 0, wait=np.nan), "do not fit"),
    ],
)
def test_a_halt_where_the_arm_cannot_rest_is_refused(bench, halt, cause):
    with pytest.raises(MotionRefusedError, match=cause):
        bench(halts=(halt,))
