import pytest

from holocell.control.lease import ControlLease
from holocell.errors import MotionRefusedError


@pytest.fixture
def lease():
    made = ControlLease(2.0, lambda: made.holders.append(made.holder))
    made.holders = []
    return made


def test_one_holds_control_until_they_release_it(lease):
    key = lease.take("left headset", 0.0)
    with pytest.raises(MotionRefusedError, match="left headset is in control"):
        lease.take("laptop", 1.0)
    with pytest.raises(MotionRefusedError, match="not in control"):
        lease.release("é" + key, 1.0)
    lease.release(key, 1.0)
    assert lease.take("laptop", 1.0) != key
    assert lease.holders == ["left headset", "", "laptop"]


def test_only_the_holders_heartbeats_keep_control_and_a_late_one_does_not_bring_it_back(lease):
    key = lease.take("headset", 0.0)
    assert lease.renew(key, 1.9)
    assert not lease.renew("other", 3.8)
    assert lease.holder == "headset"
    assert not lease.renew(key, 4.0)
    assert (lease.holder, lease.reason) == ("", "headset went silent and lost control")


def test_no_key_is_no_control_even_when_nobody_holds_it(lease):
    assert not lease.renew("", 0.0)


@pytest.mark.parametrize("name", ["", " \n", "x" * 65, "a\x1b[2J"])
def test_a_name_must_be_fit_to_show(lease, name):
    with pytest.raises(MotionRefusedError, match="name"):
        lease.take(name, 0.0)
