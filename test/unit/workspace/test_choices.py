"""A new scan never puts back what the user has saved since the launch, and an SRDF's pairs stay."""

import shutil
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from holocell.errors import CellError
from holocell.nodes import cell_parameters
from holocell.robot.loading import load_robot
from holocell.settings.cell import CellSettings
from holocell.workspace.cell import open_cell, save_cell
from holocell.workspace.editor import CellEditor
from holocell.workspace.edits import set_padding

STORED = Path(__file__).parents[1] / "compatibility/format_1/cell"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "cell")


def edit(folder, pairs=None, **gate):
    manifest = yaml.safe_load((folder / "cell.yaml").read_text())
    manifest["settings"]["gate"] |= gate
    manifest |= {} if pairs is None else {"disabled_pairs": pairs}
    (folder / "cell.yaml").write_text(yaml.safe_dump(manifest))


@pytest.fixture
def printed(folder, monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr("sys.argv", ["cell_parameters", *map(str, words), "--cell", str(folder)])
        cell_parameters.main()
        return capsys.readouterr().out

    return run


@pytest.fixture
def build(folder, monkeypatch):
    """Run the node's `build_scene` with no graph, as a node that has just respawned would."""
    node_file = pytest.importorskip("holocell.nodes.workspace")
    old = open_cell(folder)
    monkeypatch.setattr(node_file, "fetch_scan", lambda: (old.scan, 1, SimpleNamespace(name=["a"])))
    monkeypatch.setattr(node_file, "matrix_of", lambda _: old.scan_from_base)
    monkeypatch.setattr(node_file, "joints_of", lambda *_: old.scene.scanned_joints)
    monkeypatch.setattr(node_file, "build_scene", lambda *_: old.scene)

    def run(parameters, while_saving=lambda: None):
        monkeypatch.setattr("rospy.get_param", parameters.get)
        monkeypatch.setattr("rospy.set_param", parameters.__setitem__)
        node = object.__new__(node_file.Workspace)
        node.folder, node.robot, node.cell, node._editor = folder, old.robot, None, None
        node.settings, node._editing = CellSettings.checked(parameters["settings"]), threading.Lock()
        node._fit = SimpleNamespace(wait_for=lambda _: SimpleNamespace(scan_from_base=None))
        node._announce = lambda *_: None
        node._build(None, SimpleNamespace(stage=lambda name: "saving" in name and while_saving()))
        return node.cell

    return run


def test_the_node_saves_what_the_launch_gave_once_and_never_over_a_later_edit(folder, printed, build):
    given, srdf = folder.parent / "given.yaml", folder.parent / "arm.srdf"
    given.write_text("gate: {speed: 0.2, hold_timeout: 1.5}\nplanning: {time_limit: 7}")
    srdf.write_text('<robot><disable_collisions link1="link_3" link2="base"/></robot>')
    parameters = {
        "settings": yaml.safe_load(printed("settings", "--file", given)),
        "disabled_pairs": yaml.safe_load(printed("disabled_pairs", "--srdf", srdf)),
        "~overridden": printed("overridden"),
    }
    first = open_cell(folder).settings.gate.hold_timeout
    edit(folder, speed=0.05)
    cell = build(parameters)
    assert (cell.settings.gate.speed, cell.settings.gate.hold_timeout) == (0.05, 1.5)
    assert (cell.settings.planning.time_limit, cell.settings.mapping.spacing) == (7, 0.04)
    assert cell.may_touch == {frozenset(("base", "link_3"))}
    assert yaml.safe_load(printed("disabled_pairs")) == [["base", "link_3"]]

    edit(folder, pairs=[], hold_timeout=first)
    cell = build(parameters, while_saving=lambda: edit(folder, speed=0.03))
    assert (cell.settings.gate.speed, cell.settings.gate.hold_timeout) == (0.03, first)
    assert not cell.disabled_pairs


def test_an_edited_padding_can_be_undone_after_a_rescan(folder):
    before = open_cell(folder).settings.workspace.padding
    cell = CellEditor(folder).apply(set_padding(0))
    cell = save_cell(cell.changed(edits=None), folder, cell.choices)
    assert cell.settings.workspace.padding == 0
    assert cell.history.padding == before > 0


def test_pairs_name_the_cells_links_and_do_not_pass_to_another_arm(folder):
    assert "disabled_pairs" not in (folder / "cell.yaml").read_text()
    edit(folder, pairs=[["base", "link_9"]])
    with pytest.raises(CellError, match=r"cell.yaml, line \d+: the robot has no link 'link_9'"):
        open_cell(folder)
    edit(folder, pairs=[["base", "link_3"]])
    cell = open_cell(folder)
    other = folder / "robot/other.urdf"
    other.write_text((folder / cell.urdf).read_text().replace('<axis xyz="0.0 1.0', '<axis xyz="1.0 0.0'))
    save_cell(cell.changed(robot=load_robot(other), edits=None), folder, cell.choices)
    cell = open_cell(folder)
    assert not cell.disabled_pairs and "the arm has changed" in " ".join(cell.scene.warnings)
