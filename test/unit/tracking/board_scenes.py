"""Images of a board: OpenCV's own drawing of it, ray-traced through the lens, then blurred and made noisy."""

from functools import cache

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from holocell.formats.aruco_board import Board
from holocell.formats.camera_info import Camera
from holocell.geometry.transforms import transform

BOARD = Board(dictionary="5X5_250", columns=5, rows=7, marker=0.028, gap=0.008)
LENS = Camera(640, 480, 520, 515, 325, 236, "plumb_bob", (-0.25, 0.08, 0.001, -0.002, 0))
FISHEYE = Camera(640, 480, 400, 400, 318, 243, "equidistant", (0.03, -0.01, 0, 0))
_DOTS = 4000  # In a metre.
_rays = cache(Camera.rays)


@cache
def _print():
    grid = cv2.aruco.GridBoard((5, 7), 28, 8, cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_5X5_250))
    return cv2.GaussianBlur(grid.generateImage((688 + 80, 976 + 80), marginSize=40).astype("f4"), (0, 0), 1.2)


def view(distance, tilt, heading=0.0, roll=0.0, aim=(0.086, 0.122, 0)):
    rotation = Rotation.from_euler("ZXZ", (heading, np.pi + tilt, roll)).as_matrix()
    return transform(rotation, aim - distance * rotation[:, 2])


def photograph(board_from_camera, camera=LENS, blur=1.0, noise=4.0, smear=1, seed=0):
    rays, eye = _rays(camera) @ board_from_camera[:3, :3].T, board_from_camera[:3, 3]
    hits = (eye - rays * (eye[2] / np.minimum(rays[..., 2:], -1e-3))).astype("f4") * _DOTS
    image = cv2.remap(_print(), hits[..., 0] + 39.5, 1015.5 - hits[..., 1], cv2.INTER_LINEAR, borderValue=150)
    light = cv2.blur(cv2.GaussianBlur(0.04 + image / 340, (0, 0), blur), (smear, 1))
    light *= np.linspace(0.6, 1, camera.width)
    grain = np.random.default_rng(seed).normal(0, noise, light.shape)
    return (255 * light ** (1 / 2.2) + grain).clip(0, 255).astype(np.uint8)
