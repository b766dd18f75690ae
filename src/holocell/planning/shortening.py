"""Shortening a path by cutting its corners."""

from itertools import pairwise

import numpy as np

from holocell.planning.search import IsClear

_ROUNDS = 3
_CUTS_PER_ROUND = 16
_LEAST_GAIN = 0.01
_ROUND_GAIN = 0.1


def shorten(corners: np.ndarray, is_clear: IsClear, rng: np.random.Generator) -> np.ndarray:
    """Return a path with the same ends that is no longer. No clock is read, so that runs repeat."""
    is_clear = _remembering(is_clear)
    corners = _pruned(corners, is_clear)
    for _ in range(_ROUNDS):
        length = distances_along(corners)[-1]
        # A search leaves detours in joints that had no need to move; a cut in all joints at once keeps them.
        for joint in range(corners.shape[1]):
            corners = _straightened(corners, joint, is_clear)
        for _ in range(_CUTS_PER_ROUND):
            corners = _cut(corners, is_clear, rng)
        corners = _pruned(corners, is_clear)
        if distances_along(corners)[-1] > length * (1 - _ROUND_GAIN):
            break
    return corners


def distances_along(corners: np.ndarray) -> np.ndarray:
    """Return the joint-space distance from the first corner to each."""
    return np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))])


def _remembering(is_clear: IsClear) -> IsClear:
    answers: dict[bytes, bool] = {}

    def ask(start: np.ndarray, end: np.ndarray) -> bool:
        key = start.tobytes() + end.tobytes()
        if key not in answers:
            answers[key] = is_clear(start, end)
        return answers[key]

    return ask


def _pruned(corners: np.ndarray, is_clear: IsClear) -> np.ndarray:
    kept = [0]
    while (last := kept[-1]) < len(corners) - 1:
        farther = range(len(corners) - 1, last + 1, -1)
        kept.append(next((index for index in farther if is_clear(corners[last], corners[index])), last + 1))
    return corners[kept]


def _straightened(corners: np.ndarray, joint: int, is_clear: IsClear) -> np.ndarray:
    along, straight = distances_along(corners), corners.copy()
    straight[1:-1, joint] = np.interp(along[1:-1], along[[0, -1]], corners[[0, -1], joint])
    shorter = distances_along(straight)[-1] < along[-1] * (1 - _LEAST_GAIN)
    return straight if shorter and all(is_clear(*motion) for motion in pairwise(straight)) else corners


def _cut(corners: np.ndarray, is_clear: IsClear, rng: np.random.Generator) -> np.ndarray:
    along = distances_along(corners)
    places = np.sort(rng.uniform(0, along[-1], 2))
    after = np.searchsorted(along, places, side="right")
    shares = (places - along[after - 1]) / (along[after] - along[after - 1])
    leave, rejoin = corners[after - 1] + shares[:, None] * (corners[after] - corners[after - 1])
    gain = places[1] - places[0] - np.linalg.norm(rejoin - leave)
    if gain < _LEAST_GAIN * along[-1] or not is_clear(leave, rejoin):
        return corners
    return np.vstack([corners[: after[0]], leave, rejoin, corners[after[1] :]])
