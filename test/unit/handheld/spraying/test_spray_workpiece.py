import numpy as np
import pytest
from pydantic import TypeAdapter
from spray_cases import wall, workpiece

from holocell.errors import InputError
from holocell.geometry.mesh import Mesh
from holocell.handheld.spraying import colours
from holocell.handheld.spraying.report import spray_report
from holocell.handheld.spraying.surface import Surface
from holocell.handheld.spraying.targets import (
    DOSE,
    Box,
    Everywhere,
    Faces,
    Region,
    Sphere,
    Stripe,
    region_target,
    texture_target,
)
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.spraying import SpraySettings

SURFACE = Surface(wall())


@pytest.mark.parametrize("cuts", [(1, 1), (7, 3), (400, 1), (150, 150)])
def test_patches_do_not_depend_on_the_triangles(cuts):
    surface = Surface(wall(cuts=cuts))
    assert surface.areas.sum() == pytest.approx(0.04)
    assert len(surface) == pytest.approx(10_000, rel=0.03)
    assert surface.areas[Sphere(centre=(0, 0.02, 0), radius=0.03).holds(surface)].sum() == pytest.approx(
        np.pi * 0.03**2, rel=0.02
    )
    corners = surface.mesh.triangles[surface.faces]
    assert np.allclose(np.einsum("nc,ncd->nd", surface.barycentric, corners), surface.points, atol=0.001)
    assert surface.barycentric.min() >= 0


def test_the_sides_of_a_thin_wall_are_apart():
    back = wall(x=0.0003)
    surface = Surface(Mesh.joined([wall(), Mesh(back.vertices, back.faces[:, ::-1])]))
    target = region_target(surface, [Everywhere(facing=(-1, 0, 0))])
    assert surface.areas[target > 0].sum() == pytest.approx(0.04)
    front, behind = surface.nearest(np.zeros((2, 3)), np.array([[-1, 0, 0], [1, 0, 0]]))
    assert (target[front], target[behind]) == (DOSE, 0)
    seen = surface.is_seen(np.tile((-0.2, 0, 0), (len(surface), 1)), np.arange(len(surface)))
    assert not seen[target == 0].any()
    assert seen[target > 0].all()


@pytest.mark.parametrize(
    ("mesh", "words"),
    [
        (Mesh(np.empty((0, 3)), np.empty((0, 3))), "no triangles"),
        (Mesh(np.eye(3), [[0, 1, 3]]), "corners that it lacks"),
        (Mesh(np.eye(3) * np.nan, [[0, 1, 2]]), "not finite"),
        (Mesh(np.eye(3), [[0, 1, 1]]), "flat lines"),
        (wall((0, 200), (0, 200)), "in metres"),
    ],
)
def test_a_broken_mesh_is_named(mesh, words):
    with pytest.raises(InputError, match=f"door.stl.*{words}"):
        Surface(mesh, name="door.stl")


def test_faces_with_no_area_are_passed_over():
    mesh = Mesh(wall().vertices, [[0, 0, 1], *wall().faces])
    assert np.array_equal(Surface(mesh).points, SURFACE.points)


@pytest.mark.parametrize(
    ("region", "area"),
    [
        (Box(centre=(0, 0, 0), size=(0.01, 0.1, 0.04), rpy=(0.5, 0, 0)), 0.004),
        (Stripe(points=((0, -0.04, -0.03), (0, 0, 0), (0, 0.04, 0.03)), radius=0.01), 0.002 + np.pi * 1e-4),
        (Faces(faces=(1,)), 0.02),
        (TypeAdapter(Region).validate_python({"shape": "all"}), 0.04),
    ],
)
def test_regions_mark_their_area(region, area):
    assert SURFACE.areas @ region_target(SURFACE, [region]) == pytest.approx(area * DOSE, rel=0.02)


def test_a_later_region_masks_an_earlier_one():
    target = region_target(SURFACE, [Everywhere(), Sphere(centre=(0, 0, 0), radius=0.05, dose=0)])
    assert np.array_equal(target > 0, np.linalg.norm(SURFACE.points, axis=1) > 0.05)


def test_targets_that_mark_nothing_are_refused():
    with pytest.raises(InputError, match=r"region 2 \(sphere\) marks nothing"):
        region_target(SURFACE, [Everywhere(), Sphere(centre=(0, 20, 0), radius=5)])
    with pytest.raises(InputError, match="face 2"):
        region_target(SURFACE, [Faces(faces=(2,))])
    with pytest.raises(InputError, match="no paint"):
        Workpiece(SURFACE, np.zeros(len(SURFACE)))
    with pytest.raises(InputError, match="dose has 3 values"):
        Workpiece(SURFACE, np.ones(len(SURFACE)), dose=[0, 0, 0])


def test_a_texture_is_the_right_way_up_and_repeats():
    image = np.zeros((100, 100), np.uint8)
    image[:50, :25] = 255
    uvs = SURFACE.mesh.vertices[:, 1:] / 0.2 + 0.5
    target = texture_target(SURFACE, uvs, image)
    y, z = SURFACE.points[:, 1:].T
    assert np.allclose(target[(y < -0.052) & (z > 0.002)], DOSE, atol=0)
    assert not target[(y > -0.048) | (z < -0.002)].any()
    assert np.allclose(texture_target(SURFACE, uvs[SURFACE.mesh.faces] - 3, image), target, atol=1e-12)
    with pytest.raises(InputError, match="texture coordinates"):
        texture_target(SURFACE, uvs[:2], image)
    with pytest.raises(InputError, match="grey"):
        texture_target(SURFACE, uvs, image.astype(float))


@pytest.mark.parametrize(
    ("doses", "inside", "outside"),
    [(0, colours.WANTED, colours.CLEAN), (1, colours.DONE, colours.OVERDOSED), (3, *[colours.OVERDOSED] * 2)],
)
def test_colours_run_from_blue_through_green_to_red(doses, inside, outside):
    piece = workpiece(Faces(faces=(0,)))
    piece.dose[:] = doses * DOSE
    shown = colours.dose_colours(piece)
    assert np.allclose(shown[piece.target > 0], inside)
    assert np.allclose(shown[piece.target == 0], outside)


def test_the_report_accounts_for_all_the_paint():
    y, z = SURFACE.points[:, 1:].T
    piece = Workpiece(SURFACE, DOSE * (y > 0))
    assert (spray_report(piece).coverage, spray_report(piece).squared_error) == (0, 1)
    # By quarter: twice the dose, half of it, a dose where none is wanted, and clean. Half a dose has missed.
    piece.dose[:] = DOSE * np.select([(y > 0) & (z > 0), y > 0, z > 0], [2, 0.5, 1])
    piece.sprayed = 4 * 0.01 * DOSE
    report = spray_report(piece)
    figures = report.coverage, report.overspray, report.overdose, report.squared_error
    assert figures == pytest.approx((0.75, 1.5 / 4, 1 / 4, 2.25 / 2), rel=0.03)


@pytest.mark.parametrize("values", [{"divisions": 4}, {"valve_step": 0.2}, {"mode": "fast"}])
def test_settings_at_odds_are_named(values):
    with pytest.raises(InputError, match=next(iter(values))):
        SpraySettings.checked(values)
