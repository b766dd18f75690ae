import numpy as np
import pytest

from holocell.geometry.solids import Solid
from holocell.geometry.transforms import from_xyz_rpy
from holocell.robot.loading import load_robot
from holocell.workspace.grid import FREE, VoxelGrid
from holocell.workspace.scene import Scene


def _link(name, size, xyz):
    shape = f'<origin xyz="{xyz}"/><geometry><box size="{size}"/></geometry>'
    return f'<link name="{name}"><collision>{shape}</collision></link>'


def _joint(name, kind, parent, child, xyz, axis="0 0 1", limits=(0, 0), extra=""):
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}"/><axis xyz="{axis}"/>{extra}'
        f'<limit lower="{limits[0]}" upper="{limits[1]}" velocity="0.8" effort="1"/></joint>'
    )


@pytest.fixture(scope="session")
def crane(tmp_path_factory):
    """A boom that turns for ever, lifts and slides. At zero it lies along x, 0.5 m up, its jaw at 0.7 m."""
    parts = [
        _link("base", "0.3 0.3 0.1", "0 0 0.05"),
        _link("mast", "0.1 0.1 0.3", "0 0 0.15"),
        _link("boom", "0.5 0.1 0.1", "0.25 0 0"),
        _link("rod", "0.2 0.04 0.04", "0.1 0 0"),
        _link("jaw", "0.06 0.02 0.02", "0.03 0 0"),
        _joint("turn", "continuous", "base", "mast", "0 0 0.1"),
        _joint("lift", "revolute", "mast", "boom", "0 0 0.4", "0 -1 0", (-1.5, 1.5)),
        _joint("slide", "prismatic", "boom", "rod", "0.5 0 0", "1 0 0", (-0.1, 0.3)),
        _joint(
            "nod",
            "revolute",
            "rod",
            "jaw",
            "0.2 0 0",
            "0 1 0",
            (-4, 4),
            '<mimic joint="lift" multiplier="-0.5"/>',
        ),
    ]
    path = tmp_path_factory.mktemp("crane") / "crane.urdf"
    path.write_text(f'<robot name="crane">{"".join(parts)}</robot>')
    return load_robot(path)


@pytest.fixture
def solid():
    def make(kind, size, xyz, rpy=(0, 0, 0), name="thing", **more):
        return Solid(name, kind, from_xyz_rpy(xyz, rpy), size, **more)

    return make


@pytest.fixture
def scene_with():
    """Make a free cell round the crane, scanned at zero, from (state, low corner, high corner) boxes."""

    def make(*boxes):
        states, first = np.full((96, 96, 88), FREE, np.uint8), np.array([-48, -48, -24])
        for state, *corners in boxes:
            low, high = np.maximum(np.round(np.array(corners) / 0.025).astype(int) - first, 0)
            states[tuple(map(slice, low, high))] = state
        grid = VoxelGrid(states[::2, ::2, ::2], first // 2, 0.05)
        return Scene(grid, VoxelGrid(states, first, 0.025), 1, np.zeros(3))

    return make
