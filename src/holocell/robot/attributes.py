"""Reading URDF attributes. Errors say what is wrong; the caller adds the link or joint."""

from xml.etree.ElementTree import Element

import numpy as np

from holocell.errors import RobotError
from holocell.geometry.transforms import from_xyz_rpy


def required(element: Element, name: str) -> str:
    """Return an attribute that must be there."""
    value = element.get(name, "").strip()
    if not value:
        raise RobotError(f"<{element.tag}> has no `{name}`. Add it.")
    return value


def numbers(element: Element, name: str, count: int, default: str | None = None) -> np.ndarray:
    """Return an attribute that holds `count` finite numbers."""
    text = required(element, name) if default is None else element.get(name, "").strip() or default
    try:
        values = np.array([float(word) for word in text.split()])
    except ValueError:
        values = np.empty(0)
    if len(values) != count or not np.isfinite(values).all():
        wanted = "a number" if count == 1 else f"{count} numbers separated by spaces"
        raise RobotError(f'<{element.tag} {name}="{text}"> should be {wanted}, with decimal points.')
    return values


def number(element: Element, name: str, default: str | None = None) -> float:
    """Return an attribute that holds one finite number."""
    return float(numbers(element, name, 1, default)[0])


def origin_of(element: Element) -> np.ndarray:
    """Return the transform in the element's `<origin>`, or the identity."""
    origin = element.find("origin")
    if origin is None:
        return np.eye(4)
    return from_xyz_rpy(numbers(origin, "xyz", 3, "0 0 0"), numbers(origin, "rpy", 3, "0 0 0"))
