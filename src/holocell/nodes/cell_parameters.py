"""Prints a cell's parameters for cell.launch, so that a fault ends the launch before any node starts."""

import argparse
import contextlib
import io
import sys
from pathlib import Path
from xml.etree.ElementTree import tostring

import yaml

from holocell.errors import CellError, HolocellError, RobotError
from holocell.formats.xml_file import parse_xml
from holocell.formats.yaml_file import read_yaml
from holocell.robot import DEMO
from holocell.settings.cell import CellSettings
from holocell.workspace import journal
from holocell.workspace.choices import Choices
from holocell.workspace.manifest import Manifest, robot_file


def main() -> None:
    """Print the parameter that the arguments ask for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parameters = "robot_description", "meshes", "settings", "disabled_pairs", "overridden"
    parser.add_argument("parameter", choices=(*parameters, "spray_urdf", "draw_urdf"))
    parser.add_argument("--cell", required=True, help="the cell's folder, which need not exist yet")
    parser.add_argument("--file", default="", help="a URDF or a settings file, which overrides the cell's")
    parser.add_argument("--srdf", default="", help="an SRDF, for the pairs of links that may touch")
    arguments = parser.parse_args()
    cell = Path(arguments.cell).expanduser()
    try:
        saved = _saved(cell)
        urdf = arguments.file or (str(robot_file(cell / "cell.yaml", saved.robot)) if saved else DEMO)
        choices = saved.choices if saved else Choices()
        if arguments.parameter == "disabled_pairs":
            print(_disabled_pairs(urdf, arguments.srdf, choices))
        elif arguments.parameter == "overridden":
            print(choices.model_dump_json(exclude_defaults=True))
        elif arguments.parameter == "meshes":
            print(_meshes(urdf))
        elif arguments.parameter == "settings":
            print(_settings(saved, arguments.file))
        elif arguments.parameter.endswith("_urdf"):
            print(_handheld_urdf(arguments.parameter, _settings(saved, arguments.file)))
        else:
            print(_description(urdf))
    except HolocellError as error:
        sys.exit(f"holocell: {error}")


def _saved(cell: Path) -> Manifest | None:
    """Return the cell's manifest, if it has one, once a save that was cut short is finished."""
    if not cell.is_dir():
        return None
    try:
        with journal.reading(cell):
            return Manifest.read(cell / "cell.yaml") if (cell / "cell.yaml").is_file() else None
    except OSError as error:
        raise CellError(
            f"{cell}: the cell cannot be opened ({error.strerror}). Check its permissions and the free space."
        ) from error


def _settings(saved: Manifest | None, file: str) -> str:
    settings = saved.settings if saved else CellSettings()
    if file:
        settings = settings.overridden(read_yaml(Path(file).expanduser()), file)
    # The parameter server cannot hold None, which some defaults are.
    return yaml.safe_dump(settings.model_dump(mode="json", exclude_defaults=True))


def _handheld_urdf(parameter: str, settings_text: str) -> str:
    from holocell.handheld.descriptions import delta_urdf, sprayer_urdf

    settings = CellSettings.checked(yaml.safe_load(settings_text))
    if parameter == "spray_urdf":
        return sprayer_urdf(settings.spraying)
    return delta_urdf(settings.drawing.delta)


def _disabled_pairs(urdf: str, srdf: str, saved: Choices) -> str:
    if not srdf:
        return yaml.safe_dump(list(map(list, saved.disabled_pairs)))
    from holocell.robot.loading import description_path, load_robot
    from holocell.robot.srdf import read_disabled_pairs

    robot = load_robot(description_path(urdf).absolute())
    return yaml.safe_dump(sorted(map(sorted, read_disabled_pairs(Path(srdf).expanduser(), robot))))


def _meshes(urdf: str) -> str:
    from holocell.bridge.builtin.robot_files import RobotFiles
    from holocell.robot.parcel import pack

    with contextlib.redirect_stderr(io.StringIO()):  # The description's warnings are given once, with itself.
        description = _description(urdf)
    return pack(RobotFiles(description).paths())


def _description(urdf: str) -> str:
    from holocell.robot.loading import description_path, resolved_urdf
    from holocell.robot.packages import PackageFinder

    path = description_path(urdf).absolute()
    text, robot = resolved_urdf(path)
    for warning in robot.warnings:
        print(f"holocell: warning: {warning}", file=sys.stderr)
    # As with the meshes, those who read the parameter cannot tell where the description lay.
    root, finder = parse_xml(text, str(path)), PackageFinder(path.parent)
    for element in (*root.iter("mesh"), *root.iter("texture")):
        name = element.get("filename", "")
        try:
            element.set("filename", finder.file(name).resolve().as_uri())
        except RobotError:
            if "://" not in name:  # It would be looked for in the folder that the bridge runs in.
                element.set("filename", "")
    return tostring(root, encoding="unicode")
