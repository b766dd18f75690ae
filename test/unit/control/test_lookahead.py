import numpy as np
import pytest


@pytest.mark.parametrize("ticks", [20, 250])
def test_the_lookahead_is_what_the_gate_does_when_stopped_at_its_horizon(bench, ticks):
    run = bench()
    run.step(ticks)
    ahead, first = run.gate.lookahead(run.command), len(run.commands) - 1
    run.step(12)
    run.gate.stop("stopped")
    run.step(100)
    assert ahead.positions == pytest.approx(np.array(run.commands[first:][: len(ahead.positions)]), abs=1e-9)
    assert ahead.positions[-1] == pytest.approx(run.commands[-1], abs=1e-9)
    assert not ahead.velocities[-1].any()
