from dataclasses import replace

import numpy as np
from unit.mapping.solids import RAYS, ROOM, Box, distance, walk

from holocell.geometry.transforms import from_xyz_rpy
from holocell.mapping.cleanup import cleaned
from holocell.mapping.fusion import fuse
from holocell.settings.mapping import MappingSettings

CELL = [ROOM, Box((-0.3, -0.7, 0), (0.2, -0.3, 0.5)), Box((0.3, 0.2, 0), (0.7, 0.6, 0.9))]


def test_icp_takes_out_drift():
    frames = [
        replace(frame, scan_from_sensor=from_xyz_rpy(np.full(3, 0.003 * index)) @ frame.scan_from_sensor)
        for index, frame in enumerate(walk(CELL, 12, jitter=0, turns=0.3, rays=RAYS[::2, ::2]))
    ]
    plain, aligned = (fuse(frames, MappingSettings(icp=icp)).points for icp in (False, True))
    assert (
        np.median(np.abs(distance(CELL, aligned))) < 0.003 < 0.01 < np.median(np.abs(distance(CELL, plain)))
    )


def test_icp_leaves_a_frame_that_overlaps_nothing_where_it_is():
    first, second = walk(CELL, 2, rays=RAYS[::4, ::4])
    second = replace(second, scan_from_sensor=from_xyz_rpy((20, 0, 0)) @ second.scan_from_sensor)
    blank = replace(first, ranges=np.full(first.ranges.shape, np.nan))
    scan = fuse([blank, first, second], MappingSettings(icp=True))
    np.testing.assert_allclose(scan.viewpoints[-1], second.scan_from_sensor)


def test_mls_smooths_a_ball_without_shrinking_it():
    rng = np.random.default_rng(0)
    normals = rng.normal(size=(1200, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    points = normals * rng.normal(0.1, 0.002, (1200, 1))
    errors = np.linalg.norm(cleaned(points, normals, MappingSettings(mls_radius=0.03))[0], axis=1) - 0.1
    assert errors.std() < 0.0012 and abs(errors.mean()) < 0.0003


def test_a_floor_is_flattened_and_the_side_of_what_stands_on_it_is_not():
    rng = np.random.default_rng(0)
    floor = np.column_stack([rng.random((10_000, 2)), rng.normal(0, 0.003, 10_000)])
    side = rng.random((500, 3)) * (0, 0.5, 0.1)
    normals = np.repeat([(0.0, 0, 1), (1, 0, 0)], (10_000, 500), axis=0)
    points, _ = cleaned(np.vstack([floor, side]), normals, MappingSettings(plane_distance=0.02))
    assert np.abs(points[:10_000, 2]).max() < 0.0005
    np.testing.assert_array_equal(points[10_000:], side)
