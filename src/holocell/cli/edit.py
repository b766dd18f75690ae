"""`holocell edit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from holocell.cli.inputs import numbers
from holocell.cli.options import Json
from holocell.cli.output import report, warn
from holocell.errors import InputError

if TYPE_CHECKING:
    from holocell.workspace.cell import Cell
    from holocell.workspace.edits import Edit
    from holocell.workspace.regions import Region

_REGION = ("--box", "--sphere", "--cylinder", "--at")
_TAKES = {
    "show": (),
    "add-voxels": ("--point", *_REGION),
    "remove-voxels": ("--point", *_REGION),
    "move-voxels": ("--point", "--by", *_REGION),
    "set-zone": ("NAME", "--touch", *_REGION),
    "remove-zone": ("NAME",),
    "set-attachment": ("NAME", "--tip", *_REGION),
    "remove-attachment": ("NAME",),
    "set-padding": ("--levels",),
    "new-variant": ("NAME",),
    "use-variant": ("NAME",),
    "remove-variant": ("NAME",),
    "undo": (),
    "redo": (),
}
_Text = str | None
_POSE = "X,Y,Z[,R,P,Y]"


def edit(
    cell: Annotated[Path, typer.Argument(metavar="CELL", help="A cell's folder.")],
    action: Annotated[str, typer.Argument(metavar="ACTION", help=f"One of {', '.join(_TAKES)}.")] = "show",
    name: Annotated[_Text, typer.Argument(metavar="NAME", help="The zone, attachment or variant.")] = None,
    point: Annotated[
        list[str] | None, typer.Option(metavar="X,Y,Z", help="The voxel that holds it [m]. Repeatable.")
    ] = None,
    box: Annotated[_Text, typer.Option(metavar="X,Y,Z", help="A box's sides [m].")] = None,
    sphere: Annotated[_Text, typer.Option(metavar="D", help="A sphere's diameter [m].")] = None,
    cylinder: Annotated[_Text, typer.Option(metavar="D,H", help="Its diameter and height [m].")] = None,
    at: Annotated[
        _Text, typer.Option(metavar=_POSE, help="The shape's centre, from the base or the flange [m, rad].")
    ] = None,
    by: Annotated[_Text, typer.Option(metavar="X,Y,Z", help="How far to move the voxels [m].")] = None,
    touch: Annotated[bool, typer.Option("--touch", help="A zone where the tool may touch.")] = False,
    tip: Annotated[_Text, typer.Option(metavar=_POSE, help="The tool's tip, from the flange.")] = None,
    levels: Annotated[int | None, typer.Option(min=0, help="The padding, in half voxels.")] = None,
    json_output: Json = False,
) -> None:
    """Change a cell's voxels, zones, padding, tool or variant; undo and redo."""
    options = {"NAME": name, "--point": point or None, "--box": box, "--sphere": sphere, "--at": at}
    options |= {"--cylinder": cylinder, "--by": by, "--tip": tip}
    values: dict[str, Any] = {**options, "--touch": touch or None, "--levels": levels}
    given = {key: value for key, value in values.items() if value is not None}
    if action not in _TAKES:
        raise InputError(f"{action!r} is not an edit. Use one of {', '.join(_TAKES)}.")
    if extra := [key for key in given if key not in _TAKES[action]]:
        raise InputError(f"{action} does not take {' or '.join(extra)}. Leave it out.")
    if lacking := [key for key in ("NAME", "--by", "--levels") if key in _TAKES[action] and key not in given]:
        raise InputError(f"{action} needs {lacking[0]}. See `holocell edit --help`.")

    from holocell.workspace.editor import CellEditor

    change = None if action == "show" else _edit_of(action, given)
    editor = CellEditor(cell)
    before = editor.cell
    _report(cell, before, editor.apply(change) if change else before)


def _edit_of(action: str, given: dict[str, Any]) -> "Edit":
    from holocell.workspace import edits
    from holocell.workspace.regions import Attachment, Zone

    arguments: list[Any]
    if action.endswith("-voxels"):
        if "--point" in given and given.keys() & set(_REGION):
            raise InputError(f"{action} takes --point or a shape, but not both.")
        arguments = [
            [numbers(each, "--point", "x,y,z") for each in given.get("--point", [])] or _region(given)
        ]
        arguments += [numbers(given["--by"], "--by", "x,y,z")] if "--by" in given else []
    elif action == "set-zone":
        arguments = [Zone(given["NAME"], "touch" if "--touch" in given else "no_go", _region(given))]
    elif action == "set-attachment":
        tip = _pose(given["--tip"], "--tip") if "--tip" in given else None
        arguments = [Attachment(given["NAME"], _region(given), tip)]
    else:
        arguments = list(given.values())
    return getattr(edits, action.replace("-", "_"))(*arguments)


def _region(given: dict[str, Any]) -> "Region":
    from holocell.workspace.regions import Region

    if len(given.keys() & set(_REGION)) != 2 or "--at" not in given:
        raise InputError("give one of --box, --sphere and --cylinder, and its centre as --at=x,y,z.")
    pose = _pose(given["--at"], "--at")
    if "--box" in given:
        return Region.box(pose, numbers(given["--box"], "--box", "x,y,z"))
    if "--sphere" in given:
        return Region.sphere(pose, *numbers(given["--sphere"], "--sphere", "diameter"))
    return Region.cylinder(pose, *numbers(given["--cylinder"], "--cylinder", "diameter,height"))


def _pose(text: str, option: str) -> Any:
    from holocell.geometry.transforms import from_xyz_rpy

    values = numbers(text, option, "x,y,z,roll,pitch,yaw" if len(numbers(text, option)) > 3 else "x,y,z")
    return from_xyz_rpy(values[:3], values[3:] or (0, 0, 0))


def _report(folder: Path, before: "Cell", cell: "Cell") -> None:
    from holocell.workspace.grid import OCCUPIED
    from holocell.workspace.overlay import occupied_only_in

    scene, history, now = cell.scene, cell.history, cell.history.now
    added = len(occupied_only_in(scene.grid, before.scene.grid))
    removed = len(occupied_only_in(before.scene.grid, scene.grid))
    occupied, levels = int((scene.grid.states == OCCUPIED).sum()), cell.settings.workspace.padding_levels
    warn(scene.warnings)
    report(
        {
            "cell": folder,
            "revision": scene.revision,
            "occupied_voxels": occupied,
            "added_voxels": added,
            "removed_voxels": removed,
            "padding_levels": levels,
            "zones": [each.model_dump() for each in now.variant.zones],
            "attachments": [each.model_dump() for each in now.variant.attachments],
            "variant": now.in_use,
            "variants": list(now.variants),
            "can_undo": history.can_undo,
            "can_redo": history.can_redo,
        },
        f"{folder}, revision {scene.revision}: {occupied:,} occupied voxels"
        + (f" ({added:,} added, {removed:,} removed)." if added or removed else "."),
        f"Padding: {levels} x {100 * cell.settings.workspace.grain:g} cm",
        f"Zones: {', '.join(f'{each.name} ({each.kind})' for each in scene.zones) or 'none'}",
        f"Attachments: {', '.join(each.name for each in scene.attachments) or 'none'}",
        f"Variants: {', '.join(name + ' (in use)' * (name == now.in_use) for name in now.variants)}",
    )
