"""`reference` and `map` search with no seed, tell the verdict and draw the fit."""

import shutil

import numpy as np
import pytest
import yaml
from PIL import Image

from holocell.cli import output
from holocell.cli.verdict import report_refused
from holocell.errors import SeveralArmsError
from holocell.geometry.transforms import from_xyz_rpy, pose_difference


def test_no_seed_is_needed(studio, walked, mapped):
    words = [word for word in walked["map"][1:] if word.startswith(("--urdf=", "--joints="))]
    answer = studio.json("reference", walked["scan"], "--urdf=demo", *words)
    assert answer["verdict"] == "accepted" and {"lead", "warnings"} <= set(answer["fit"])
    assert pose_difference(np.array(answer["scan_from_base"]), np.array(mapped["scan_from_base"]))[0] < 0.01


def test_a_refused_fit_is_drawn_but_gives_no_pose_or_cell(forked, data):
    joints = yaml.safe_load((data / "real-arm/scan_1.yaml").read_text())["joints"]
    joints[3] += 0.6
    urdf = next(data.glob("real-arm/**/med7.urdf"))
    words = data / "real-arm/scan_1", "--urdf", urdf, f"--joints={joints}", "--seed=1.2,0,-0.8,0"
    answer = forked.json("map", *words, "--out=cell", "--picture=fit.png", code=1)
    assert answer["verdict"] == "refused" and "lbr_A4" in answer["error"]
    assert "scan_from_base" not in answer | answer["fit"]
    assert [path.name for path in forked.folder.iterdir()] == ["fit.png"]
    red, green, blue = np.asarray(Image.open(forked.folder / "fit.png").convert("RGB"), int)[60:750, 920:].T
    assert ((red > 180) & (green > 180) & (blue < 80)).sum() > 1000  # The top of the scale is yellow.


def test_further_scans_are_fitted_together(forked, data):
    folder = data / "real-arm"
    first, second = (yaml.safe_load((folder / f"scan_{index}.yaml").read_text()) for index in (1, 3))
    words = "reference", folder / "scan_1", "--urdf", next(folder.glob("**/med7.urdf"))
    words += f"--joints={first['joints']}", "--seed=1.2,0,-0.8,0,0,0", "--also", "second"
    # One camera took both images, so the second can borrow the first one's pose.
    [image] = shutil.copytree(folder / "scan_1", forked.folder / "second").rglob("*.png")
    image.unlink()
    shutil.copy(next((folder / "scan_3").rglob("*.png")), image)
    assert "--also-joints=Q for each" in forked.refusal(*words)
    answer = forked.json(*words, f"--also-joints={second['joints']}")
    assert answer["frames"] == 2
    assert pose_difference(np.array(first["scan_from_base"]), np.array(answer["scan_from_base"]))[0] < 0.04


def test_several_arms_are_listed_as_seeds(monkeypatch):
    monkeypatch.setattr(output, "_answer", output._Answer())
    poses = [from_xyz_rpy((1, 2, 0), (0, 0, 0.5)), from_xyz_rpy((3, 2, 2), (0, np.pi / 2, 0))]
    report_refused(SeveralArmsError("two", poses), None)
    assert output._answer.values["verdict"] == "several_arms"
    assert np.array_equal(output._answer.values["candidates"], poses)
    for line, pose in zip(output._answer.summary, poses, strict=True):
        seed = [float(word) for word in line.split("--seed=")[1].split(",")]
        assert from_xyz_rpy(seed[:3], seed[3:]) == pytest.approx(pose, abs=0.01)
