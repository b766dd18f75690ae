import pytest

from holocell.errors import InputError
from holocell.settings.cell import CellSettings


def test_an_override_keeps_earlier_ones():
    settings = (
        CellSettings().overridden({"gate": {"speed": 0.1}}, "a").overridden({"gate": {"rate": 50}}, "b")
    )
    assert (settings.gate.speed, settings.gate.rate) == (0.1, 50)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"gate": {"sped": 1}}, "gate.sped: this name is not known"),
        ({"gate": {"speed": 250}}, "gate: speed 250 is above max_speed"),
        ({"gate": {"speed": True}}, "gate.speed: it should be a number"),
        ({"gate": {"hold_timeout": float("nan")}}, "gate.hold_timeout"),
        ({"gate": 3}, "gate"),
    ],
)
def test_a_bad_setting_is_named(changes, cause):
    with pytest.raises(InputError, match=f"mine.yaml: {cause}"):
        CellSettings().overridden(changes, "mine.yaml")
