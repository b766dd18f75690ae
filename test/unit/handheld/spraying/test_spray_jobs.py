import io

import numpy as np
import pytest
import trimesh
from PIL import Image
from spray_cases import wall, workpiece

from holocell.errors import FileError, HolocellError
from holocell.handheld.spraying.examples import torso
from holocell.handheld.spraying.job import load_job
from holocell.handheld.spraying.progress import resume_progress, save_progress
from holocell.handheld.spraying.targets import DOSE, Sphere

CORNERS = np.array([(0, 0, 0), (60, 0, 0), (60, 40, 0), (0, 40, 0)], float)
FACES = [(0, 1, 2), (0, 2, 3)]
KINDS = ["obj", "ply", "glb", "gltf", "dae"]


def plate(folder, kind, scale=1.0, unwrapped=True):
    """60 by 40 units, with u along x and v along y."""
    mesh = trimesh.Trimesh(CORNERS * scale, FACES, process=False)
    if unwrapped:
        mesh.visual = trimesh.visual.TextureVisuals(CORNERS[:, :2] / (60, 40), image=Image.new("RGB", (2, 2)))
    if kind == "gltf":
        for name, data in trimesh.exchange.gltf.export_gltf(trimesh.Scene(mesh)).items():
            (folder / name.replace("model", "plate")).write_bytes(data)
    else:
        mesh.export(folder / f"plate.{kind}")
    return folder / f"plate.{kind}"


def job(folder, text):
    (folder / "job.yaml").write_text(text)
    return load_job(folder / "job.yaml").workpiece


@pytest.mark.parametrize("kind", KINDS)
def test_a_texture_lands_the_right_way_up_in_each_format(tmp_path, kind):
    plate(tmp_path, kind)
    image = np.zeros((64, 64), np.uint8)
    image[:32, :32] = 255
    Image.fromarray(image).save(tmp_path / "dose.png")
    piece = job(tmp_path, f"format: 1\nmesh: plate.{kind}\nunits: mm\ntexture: dose.png\ndose: 3e-5")
    x, y, _ = piece.surface.points.T
    assert piece.surface.areas.sum() == pytest.approx(0.06 * 0.04)
    assert piece.target[(x < 0.028) & (y > 0.022)] == pytest.approx(3e-5)
    assert not piece.target[(x > 0.032) | (y < 0.018)].any()


def test_regions_overrule_a_texture_whose_transparent_part_is_clean(tmp_path):
    plate(tmp_path, "obj", 0.001)
    image = np.full((8, 8, 4), 255, np.uint8)
    image[:, 6:, 3] = 0
    Image.fromarray(image).save(tmp_path / "dose.png")
    mask = "[{shape: sphere, centre: [0, 0, 0], radius: 0.02, dose: 0}]"
    piece = job(tmp_path, f"format: 1\nmesh: plate.obj\ntexture: dose.png\nregions: {mask}")
    x, away = piece.surface.points[:, 0], np.linalg.norm(piece.surface.points, axis=1) > 0.02
    assert not piece.target[~away | (x > 0.05)].any()
    assert piece.target[away & (x < 0.04)] == pytest.approx(DOSE)


def test_regions_take_the_dose_of_the_job_and_a_bare_mesh_is_coated(tmp_path):
    path = plate(tmp_path, "stl", 0.001, unwrapped=False)
    piece = job(tmp_path, "format: 1\nmesh: plate.stl\ndose: 1e-5\nregions: [{shape: faces, faces: [0]}]")
    assert piece.surface.areas @ piece.target == pytest.approx(1e-5 * 0.06 * 0.02, rel=0.05)
    assert (load_job(path).workpiece.target == DOSE).all()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("mesh: plate.stl", "begins with `format: 1`"),
        ("format: 2\nnovelty: 1", "has format 2"),
        ("format: 1\nmesh: plate.stl", "plate.stl: the mesh is 60 across"),
        ("format: 1\nmesh: plate.stl\nunits: m", "too much for patches"),
        ("format: 1\nmesh: plate.stl\nunit: mm", "unit: this name is not known"),
        ("format: 1\nmesh: gone.stl", "gone.stl"),
        ("format: 1\nmesh: plate.stl\nunits: mm\ntexture: job.yaml", "no texture coordinates"),
        ("format: 1\nmesh: plate.obj\nunits: mm\ntexture: job.yaml", "is no image"),
        (
            "format: 1\nmesh: plate.stl\nunits: mm\nregions: [{shape: sphere, centre: [9, 9, 0], radius: 5}]",
            "job.yaml: region 1 .* marks nothing",
        ),
    ],
)
def test_a_bad_job_is_refused(tmp_path, text, said):
    plate(tmp_path, "stl", unwrapped=False)
    plate(tmp_path, "obj")
    with pytest.raises(HolocellError, match=said):
        job(tmp_path, text)


@pytest.mark.parametrize("kind", [*KINDS, "stl"])
def test_a_broken_mesh_is_named(tmp_path, kind):
    path = plate(tmp_path, kind, 0.001)
    path.write_bytes(path.read_bytes()[:110])
    with pytest.raises(FileError, match=rf"plate\.{kind}: the mesh is"):
        load_job(path)


def test_the_example_body_is_closed_and_faces_outwards():
    body = trimesh.Trimesh(torso().vertices, torso().faces)
    assert body.is_watertight and body.is_winding_consistent and body.volume > 0


def test_progress_is_resumed_under_another_target(tmp_path):
    first, second, path = workpiece(), workpiece(Sphere(centre=(0, 0, 0), radius=0.02)), tmp_path / "p.npz"
    assert not resume_progress(path, second)
    first.dose[:], first.sprayed = np.random.default_rng(0).random(len(first.dose)) * DOSE, 1e-6
    save_progress(path, first)
    assert resume_progress(path, second)
    assert (second.dose == first.dose).all() and second.sprayed == 1e-6


def test_foreign_newer_and_damaged_progress_is_refused(tmp_path):
    piece, path, newer = workpiece(), tmp_path / "p.npz", io.BytesIO()
    save_progress(path, workpiece(mesh=wall(x=0.01)))
    np.savez(newer, format=2)
    foreign = path.read_bytes()
    for data, said in [(foreign, "another mesh"), (newer.getvalue(), "format 2"), (foreign[:-40], "damaged")]:
        path.write_bytes(data)
        with pytest.raises(FileError, match=said):
            resume_progress(path, piece)
