"""`holocell demo`."""

from holocell.cli.options import Json
from holocell.errors import InputError


def demo(live: bool = False, json_output: Json = False) -> None:
    """Scan a simulated cell, find the arm, plan and move."""
    raise InputError("the demo is not built yet.")
