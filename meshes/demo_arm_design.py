"""The shape of the demo arm. At zero joints the upper arm is upright and the forearm points along x.

Each link is a list of pieces; a piece is a few coloured solids that share one convex collision mesh.
"""

from dataclasses import dataclass

import numpy as np
from manifold3d import CrossSection, Manifold

Vector = tuple[float, float, float]
Piece = list[tuple[str, Manifold]]

COLOURS = {"shell": (0.93, 0.94, 0.95), "accent": (0.0, 0.55, 0.62), "graphite": (0.17, 0.19, 0.22)}


@dataclass(frozen=True)
class Axis:
    """A revolute joint: limits [degrees], speed [degrees/s] and torque [N m]."""

    origin: Vector
    direction: Vector
    limits: tuple[float, float]
    speed: float
    torque: float


AXES = (
    Axis((0, 0, 0.18), (0, 0, 1), (-170, 170), 180, 400),
    Axis((0.1, 0, 0.22), (0, 1, 0), (-95, 135), 160, 400),
    Axis((0, 0, 0.55), (0, 1, 0), (-170, 65), 200, 180),
    Axis((0.14, 0, 0.075), (1, 0, 0), (-185, 185), 300, 40),
    Axis((0.4, 0, 0), (0, 1, 0), (-120, 120), 300, 35),
    Axis((0.085, 0, 0), (1, 0, 0), (-350, 350), 400, 20),
)
FLANGE_THICKNESS = 0.018


def turned(
    axis: str, span: tuple[float, float], radii: tuple[float, float], at: Vector = (0, 0, 0)
) -> Manifold:
    """Return a round-rimmed cone along `axis` through `at`, with one of `radii` at each end of `span`."""
    (start, end), (first, last) = span, radii
    fillet = min(0.2 * min(radii), 0.3 * (end - start), 0.014)
    arc = np.linspace(0, np.pi / 2, 5 if fillet > 0.008 else 3 if fillet > 0.003 else 2)
    near = [(first - fillet * (1 - np.sin(a)), start + fillet * (1 - np.cos(a))) for a in arc]
    far = [(last - fillet * (1 - np.cos(a)), end - fillet * (1 - np.sin(a))) for a in arc]
    sides = 48 if max(radii) > 0.065 else 32 if max(radii) > 0.02 else 12
    solid = CrossSection([[(0, start), *near, *far, (0, end)]]).revolve(sides)
    return solid.rotate({"x": (0, 90, 0), "y": (-90, 0, 0), "z": (0, 0, 0)}[axis]).translate(at)


def disc(axis: str, span: tuple[float, float], radius: float, at: Vector = (0, 0, 0)) -> Manifold:
    """Return a cylinder with rounded rims."""
    return turned(axis, span, (radius, radius), at)


def block(low: Vector, high: Vector, fillet: float) -> Manifold:
    """Return a box between two corners, with rounded edges."""
    corners = np.array(np.meshgrid(*zip(np.add(low, fillet), np.subtract(high, fillet), strict=True)))
    ball = Manifold.sphere(fillet, 16)
    return Manifold.batch_hull([ball.translate(corner) for corner in corners.reshape(3, -1).T])


def cap(face: float, outward: int, radius: float, at: Vector = (0, 0, 0)) -> Piece:
    """Return a coloured joint cover with a dark hub, on the plane y = `face`."""
    height = 0.16 * radius
    cover = turned("y", (-0.004, height), (radius, 0.93 * radius))
    hub = disc("y", (0, 1.2 * height), 0.36 * radius)
    return [
        (colour, solid.rotate((0, 0, 0 if outward > 0 else 180)).translate(np.add(at, (0, face, 0))))
        for colour, solid in (("accent", cover), ("graphite", hub))
    ]


def _base() -> list[Piece]:
    corners = [(x, y, 0) for x in (-0.118, 0.118) for y in (-0.118, 0.118)]
    plate = Manifold.batch_hull([disc("z", (0, 0.026), 0.032, corner) for corner in corners])
    bolts = [("shell", disc("z", (0.02, 0.036), 0.012, corner)) for corner in corners]
    sockets = [(0, -0.036, 0.09), (0, 0.008, 0.09), (0, 0.044, 0.09)]
    return [
        [("graphite", plate), *bolts],
        [("shell", turned("z", (0.01, 0.165), (0.138, 0.118))), ("accent", disc("z", (0.15, 0.179), 0.113))],
        [
            ("graphite", block((-0.205, -0.075, 0.02), (-0.09, 0.075, 0.14), 0.014)),
            *(
                ("accent", disc("x", (-0.228, -0.2), r, at))
                for r, at in zip((0.022, 0.013, 0.013), sockets, strict=True)
            ),
        ],
    ]


def _turret() -> list[Piece]:
    shoulder = (0.1, 0, 0.22)
    housing = disc("y", (-0.085, 0.066), 0.102, shoulder)
    neck = Manifold.batch_hull([disc("z", (0.02, 0.06), 0.085, (0, -0.015, 0)), housing])
    return [
        [("shell", turned("z", (0.001, 0.055), (0.119, 0.112)))],
        [("shell", neck), ("graphite", disc("y", (0.06, 0.075), 0.09, shoulder))],
        [("graphite", disc("y", (-0.15, -0.08), 0.072, shoulder)), *cap(-0.15, -1, 0.058, shoulder)],
    ]


def _upper_arm() -> list[Piece]:
    elbow, waist = (0, 0, 0.55), (-0.022, 0, 0.3)
    lower, upper = disc("y", (0.076, 0.17), 0.102), disc("y", (0.076, 0.155), 0.08, elbow)

    def beam(end: Manifold, stripe_end: Vector) -> Piece:
        body = Manifold.batch_hull([end, disc("y", (0.082, 0.152), 0.058, waist)])
        outline = Manifold.batch_hull([disc("y", (0.14, 0.2), 0.013, at) for at in (waist, stripe_end)])
        return [("shell", body), ("accent", outline ^ body.translate((0, 0.002, 0)))]

    return [
        [*beam(lower, (-0.009, 0, 0.125)), *cap(0.17, 1, 0.08)],
        [*beam(upper, (-0.009, 0, 0.45)), *cap(0.155, 1, 0.061, elbow)],
    ]


def _elbow() -> list[Piece]:
    forearm = (0, 0, 0.075)
    housing = Manifold.batch_hull(
        [disc("y", (-0.072, 0.066), 0.08), disc("x", (-0.09, 0.09), 0.066, forearm)]
    )
    return [
        [("shell", housing), ("graphite", disc("y", (0.06, 0.075), 0.07)), *cap(-0.072, -1, 0.061)],
        [
            ("shell", turned("x", (0.05, 0.128), (0.065, 0.062), forearm)),
            ("accent", disc("x", (0.12, 0.139), 0.058, forearm)),
        ],
        [("graphite", block((-0.175, -0.046, 0.029), (-0.08, 0.046, 0.121), 0.018))],
    ]


def _forearm() -> list[Piece]:
    wrist = (0.4, 0, 0)
    tube = turned("x", (0.001, 0.22), (0.061, 0.047))
    fork = Manifold.batch_hull([disc("x", (0.17, 0.22), 0.047), disc("y", (-0.062, 0.062), 0.046, wrist)])
    throat = fork.trim_by_plane((-1, 0, 0), -0.338)
    pieces: list[Piece] = [[("shell", tube)], [("shell", throat)]]
    for side in (1, -1):
        cheek = fork.trim_by_plane((0, side, 0), 0.037).trim_by_plane((1, 0, 0), 0.32)
        pieces.append([("shell", cheek), *cap(side * 0.062, side, 0.034, wrist)])
    return pieces


def _wrist() -> list[Piece]:
    nose = turned("x", (0.01, 0.084), (0.034, 0.031))
    return [[("graphite", disc("y", (-0.035, 0.035), 0.043)), ("graphite", nose)]]


def _flange() -> list[Piece]:
    plate = disc("x", (0.001, FLANGE_THICKNESS), 0.0315)
    for angle in np.linspace(0, 2 * np.pi, 6, endpoint=False):
        plate -= disc("x", (0.01, 0.03), 0.003, (0, 0.021 * np.cos(angle), 0.021 * np.sin(angle)))
    return [[("accent", plate - disc("x", (0.013, 0.03), 0.012))]]


def links() -> dict[str, list[Piece]]:
    """Return each link's pieces in its own frame [m], from the base outward."""
    moving = (_turret(), _upper_arm(), _elbow(), _forearm(), _wrist(), _flange())
    return {"base_link": _base()} | {f"link_{number}": link for number, link in enumerate(moving, start=1)}
