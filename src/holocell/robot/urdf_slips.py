"""Slips in a URDF that would otherwise pass unseen: another letter case, and degrees."""

from contextlib import suppress
from xml.etree.ElementTree import Element

from holocell.errors import RobotError
from holocell.formats.units import looks_like_degrees

_SHAPE_TAGS = ("visual", "collision", "geometry", "box", "cylinder", "sphere", "mesh")
_TAGS = {"link", "joint", "origin", "axis", "limit", "mimic", "parent", "child", *_SHAPE_TAGS}
_ATTRIBUTES = {"xyz", "rpy", "lower", "upper", "velocity", "scale", "multiplier", "offset"}


def check_spelling_and_units(root: Element) -> list[str]:
    """Refuse a name that ROS would skip for its letter case, and return warnings about degrees."""
    warnings = []
    for part in root:
        where = f"{part.tag.lower()} {part.get('name')}"
        for element in part.iter() if part.tag.lower() in ("link", "joint") else ():
            for name, known in ((element.tag, _TAGS), *((key, _ATTRIBUTES) for key in element.attrib)):
                if name not in known and name.lower() in known:
                    raise RobotError(f"{where}: `{name}` would be ignored. Write it as `{name.lower()}`.")
            rpy = element.get("rpy", "")
            with suppress(ValueError):
                if looks_like_degrees(map(float, rpy.split())):
                    warnings.append(
                        f'{where} has rpy="{rpy}", which looks like degrees. It is read as radians.'
                    )
    return warnings
