"""MoveIt planning scenes (moveit_msgs/PlanningScene) saved as YAML.

Whatever would change the obstacles is either read or refused by name.
"""

import base64
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.errors import FileError, InputError
from holocell.formats.octomap_file import PlacedOctomap, decode_octomap_body
from holocell.formats.yaml_file import read_yaml
from holocell.geometry.mesh import Mesh
from holocell.geometry.solids import Obstacles, Solid, SolidKind
from holocell.geometry.transforms import from_xyz_quaternion, invert, transform

_FARTHEST = 50.0  # [m]
_PRIMITIVES: dict[str, SolidKind] = {"1": "box", "2": "sphere", "3": "cylinder"}
_DIMENSIONS = {"box": "xyz", "sphere": ("radius",), "cylinder": ("height", "radius")}
_OBJECT_KEYS = (
    {"header", "id", "type", "pose", "operation", "subframe_names", "subframe_poses"}
    | {key for shape in ("primitive", "plane") for key in (f"{shape}s", f"{shape}_poses")}
    | {"meshes", "mesh_poses"}
)


def read_moveit_scene(path: Path) -> Obstacles:
    """Read a scene that is made of shapes alone."""
    obstacles, octomap = read_moveit_world(path)
    if octomap is not None:
        raise FileError(f"{path}: its world holds an octomap, and only shapes can be used here. Remove it.")
    return obstacles


def read_moveit_world(path: Path) -> tuple[Obstacles, PlacedOctomap | None]:
    """Read the shapes and the map of a scene, or of just its `world`."""
    scene = read_yaml(path, fold_keys=True)
    try:
        if "world" not in scene and "collision_objects" not in scene:
            raise InputError("it has no `world`, so it is not a MoveIt planning scene. Check the path")
        world = _mapping(scene.get("world", scene), "world")
        _refuse_unsupported(scene, world)
        frames = _frames(scene)
        objects = enumerate(_entries(world, "collision_objects"), 1)
        solids = tuple(solid for number, entry in objects for solid in _object(entry, number, frames))
        _check_metres(solids)
        obstacles = Obstacles(solids, _allowed_pairs(scene), _per_link(scene, "link_padding", "padding"))
        return obstacles, _octomap(_section(world, "octomap"), frames)
    except InputError as error:
        raise FileError(f"{path}: {error}.") from error


def _check_metres(solids: Sequence[Solid]) -> None:
    """In millimetres, the obstacles would be far out of the arm's way, or would swallow it."""
    spans = [max((float(np.linalg.norm(solid.frame_from_solid[:3, 3])), *solid.size)) for solid in solids]
    if min(filter(None, spans), default=0) > _FARTHEST:
        raise InputError(f"every shape is over {_FARTHEST:g} m away or across. Give the scene in metres")


def _refuse_unsupported(scene: dict[str, Any], world: dict[str, Any]) -> None:
    for attached in _entries(_section(scene, "robot_state"), "attached_collision_objects"):
        raise InputError(
            f"object {_section(attached, 'object').get('id')} is attached to {attached.get('link_name')}, "
            "and attached objects are not supported. Add its shape to that link in the URDF"
        )
    if world is not scene and (unknown := set(world) - {"collision_objects", "octomap"}):
        raise InputError(f"its world has the unknown key {min(map(str, unknown))!r}. Use `collision_objects`")
    for link, scale in _per_link(scene, "link_scale", "scale").items():
        if scale != 1:
            raise InputError(f"link {link} has a link_scale, which is not supported. Use link_padding")


def _octomap(entry: dict[str, Any], frames: dict[str, np.ndarray]) -> PlacedOctomap | None:
    tree = _section(entry, "octomap") or entry
    if unknown := set(entry) - {"header", "origin", "octomap"} - set(tree):
        raise InputError(f"its octomap has the unknown key {min(map(str, unknown))!r}. Check its spelling")
    if not tree.get("data"):
        return None
    if tree.get("binary") not in (True, False):
        raise InputError("its octomap needs `binary: true` or `binary: false`")
    resolution = float(_numbers([tree.get("resolution")], ("resolution",), "its octomap's resolution")[0])
    octomap = decode_octomap_body(_bytes(tree["data"]), tree["binary"], str(tree.get("id")), resolution)
    frame = _frame_of(entry) or _frame_of(tree)
    frame_from_map = frames.get(frame, np.eye(4)) @ _pose(entry.get("origin"))
    return PlacedOctomap(octomap, frame_from_map, "" if frame in frames else frame)


def _bytes(data: Any) -> bytes:
    if isinstance(data, bytes):
        return data
    if isinstance(data, list) and all(isinstance(byte, int) and -128 <= byte < 256 for byte in data):
        return bytes(byte & 255 for byte in data)
    try:
        return base64.b64decode("".join(data.split()), validate=True)
    except (AttributeError, ValueError) as error:
        raise InputError("its octomap's data should be a list of bytes, or base64. Save it again") from error


def _frames(scene: dict[str, Any]) -> dict[str, np.ndarray]:
    """Return `base_from_frame` for the frames that the scene itself defines."""
    placed = _entries(_section(_section(scene, "robot_state"), "multi_dof_joint_state"), "transforms")
    if len(placed) > 1:
        raise InputError("robot_state has several multi-DOF joints. Keep only the one that places the base")
    base_from_world = invert(_pose(placed[0])) if placed else np.eye(4)
    frames = {"": base_from_world, "world": base_from_world}
    for entry in _entries(scene, "fixed_frame_transforms"):
        # MoveIt writes these the other way round from tf: the header names the frame, the child the world.
        frame, world = _frame_of(entry), str(entry.get("child_frame_id") or "").lstrip("/")
        if frame in ("", world):
            frames.setdefault(world, base_from_world)
        elif frame not in frames:
            frames[frame] = base_from_world @ _pose(entry.get("transform"))
    return frames


def _frame_of(entry: dict[str, Any]) -> str:
    return str(_section(entry, "header").get("frame_id") or "").lstrip("/")


def _object(entry: dict[str, Any], number: int, frames: dict[str, np.ndarray]) -> list[Solid]:
    name = str(entry.get("id", f"number {number}"))
    try:
        if unknown := set(entry) - _OBJECT_KEYS:
            raise InputError(f"the key {min(map(str, unknown))!r} is unknown. Check its spelling")
        if str(entry.get("operation", 0)).lower() not in ("0", "add", "2", "append"):
            raise InputError("its operation removes or moves it. Save the whole scene, not a change to one")
        frame = _frame_of(entry)
        frame_from_object = frames.get(frame, np.eye(4)) @ _pose(entry.get("pose"))
        solids = [
            replace(
                solid,
                frame="" if frame in frames else frame,
                frame_from_solid=frame_from_object @ object_from_shape @ solid.frame_from_solid,
            )
            for solid, object_from_shape in _shapes(entry, name)
        ]
        if not solids:
            raise InputError("it has no primitives, meshes or planes. Give it a shape, or remove it")
        return solids
    except InputError as error:
        raise InputError(f"object {name}: {error}") from error


def _shapes(entry: dict[str, Any], name: str) -> Iterator[tuple[Solid, np.ndarray]]:
    readers = {"primitives": _primitive, "meshes": _mesh, "planes": _plane}
    for (key, read), poses_key in zip(
        readers.items(), ("primitive_poses", "mesh_poses", "plane_poses"), strict=True
    ):
        shapes, poses = _entries(entry, key), _entries(entry, poses_key)
        if len(poses) != len(shapes) and (poses or ("pose" not in entry and key == "primitives")):
            raise InputError(f"it has {len(shapes)} {key} but {len(poses)} {poses_key}. Give each one a pose")
        for index, shape in enumerate(shapes):
            yield read(shape, name), _pose(poses[index] if poses else None)


def _primitive(entry: dict[str, Any], name: str) -> Solid:
    given = str(entry.get("type")).lower()
    kind = _PRIMITIVES.get(given) or next((kind for kind in _PRIMITIVES.values() if kind == given), None)
    if kind is None:
        shown = "cone" if given == "4" else given
        raise InputError(f"the shape {shown!r} is not supported. Use a box, sphere, cylinder or mesh")
    size = _numbers(entry.get("dimensions"), _DIMENSIONS[kind], f"the {kind}'s dimensions")
    if (size < 0).any():
        raise InputError(f"the {kind} has a negative dimension. Correct it")
    return Solid(name, kind, np.eye(4), tuple((size[::-1] if kind == "cylinder" else size).tolist()))


def _mesh(entry: dict[str, Any], name: str) -> Solid:
    if "resource" in entry:
        raise InputError(f"its mesh is the file {entry['resource']}. Give its vertices and triangles instead")
    vertices = [_numbers(vertex, "xyz", "a vertex") for vertex in _list(entry, "vertices")]
    corners = (
        face.get("vertex_indices") if isinstance(face, dict) else face for face in _list(entry, "triangles")
    )
    faces = np.array([_numbers(face, "abc", "a triangle") for face in corners])
    if not len(faces) or not np.isin(faces, np.arange(len(vertices))).all():
        raise InputError(f"its mesh needs triangles that count its {len(vertices)} vertices from 0")
    return Solid(name, "mesh", np.eye(4), mesh=Mesh(np.array(vertices), faces))


def _plane(entry: dict[str, Any], name: str) -> Solid:
    coefficients = _numbers(entry.get("coef"), "abcd", "a plane's coef")
    length = np.linalg.norm(coefficients[:3])
    if length == 0:
        raise InputError("its plane has no normal. Give a, b, c, d of ax + by + cz + d = 0")
    normal = coefficients[:3] / length
    rotation = Rotation.align_vectors(normal, [0, 0, 1])[0].as_matrix()
    return Solid(name, "plane", transform(rotation, -normal * coefficients[3] / length))


def _pose(value: Any) -> np.ndarray:
    pose = _mapping(value, "a pose")
    if unknown := set(pose) - {"position", "translation", "orientation", "rotation"}:
        raise InputError(
            f"a pose has the unknown key {min(map(str, unknown))!r}. Use position and orientation"
        )
    position = _numbers(pose.get("position", pose.get("translation", [0, 0, 0])), "xyz", "a position")
    xyzw = _numbers(pose.get("orientation", pose.get("rotation", [0, 0, 0, 1])), "xyzw", "an orientation")
    # As MoveIt does: a quaternion is normalised, and the zeros of an unset message mean no rotation.
    return from_xyz_quaternion(position, xyzw / np.linalg.norm(xyzw) if xyzw.any() else (0, 0, 0, 1))


def _allowed_pairs(scene: dict[str, Any]) -> frozenset[frozenset[str]]:
    matrix = _section(scene, "allowed_collision_matrix")
    names = [str(name) for name in _list(matrix, "entry_names")]
    rows = [_list(row, "enabled") if isinstance(row, dict) else row for row in _list(matrix, "entry_values")]
    if len(rows) != len(names) or not all(_are_flags(row, len(names)) for row in rows):
        raise InputError(f"allowed_collision_matrix needs {len(names)} rows of {len(names)} true or false")
    for name, allowed in zip(
        _list(matrix, "default_entry_names"), _list(matrix, "default_entry_values"), strict=False
    ):
        if allowed:
            raise InputError(
                f"{name} may touch anything by a default entry, which is not supported. List its pairs"
            )
    return frozenset(
        frozenset((names[a], names[b]))
        for a in range(len(names))
        for b in range(a)
        if rows[a][b] and rows[b][a]
    )


def _are_flags(row: Any, count: int) -> bool:
    return isinstance(row, list) and len(row) == count and all(flag in (True, False) for flag in row)


def _per_link(scene: dict[str, Any], key: str, field: str) -> dict[str, float]:
    values = {}
    for entry in _entries(scene, key):
        link = str(entry.get("link_name"))
        values[link] = float(_numbers([entry.get(field)], (field,), f"the {key} of {link}")[0])
        if values[link] < 0:
            raise InputError(f"the {key} of {link} is negative. Correct it")
    return values


def _numbers(value: Any, names: Sequence[str], what: str) -> np.ndarray:
    """Read numbers that are spelled as a list, or as a mapping by `names` in which zeros may be left out."""
    spelled_out = isinstance(value, dict) and value and set(value) <= set(names)
    try:
        numbers = np.array([value.get(name, 0) for name in names] if spelled_out else value, float)
    except (TypeError, ValueError, OverflowError):
        numbers = np.empty(0)
    if numbers.shape != (len(names),) or not np.isfinite(numbers).all():
        raise InputError(f"{what} should be the numbers {', '.join(names)}, not {value!r:.60}")
    return numbers


def _mapping(value: Any, what: str) -> dict[str, Any]:
    if value and not isinstance(value, dict):
        raise InputError(f"{what} should hold `key: value` lines, not {value!r:.60}")
    return value or {}


def _section(parent: dict[str, Any], key: str) -> dict[str, Any]:
    return _mapping(parent.get(key), key)


def _list(parent: dict[str, Any], key: str) -> list[Any]:
    value = parent.get(key) or []
    if not isinstance(value, list):
        raise InputError(f"{key} should be a list, not {value!r:.60}")
    return value


def _entries(parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    return [_mapping(entry, f"each of {key}") for entry in _list(parent, key)]
