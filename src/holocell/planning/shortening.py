"""Shortening a path by cutting its corners."""

from itertools import pairwise

import numpy as np

from holocell.planning.search import IsClear, Promising

_ROUNDS = 3
_CUTS_PER_ROUND = 16
_LEAST_GAIN = 0.01
_ROUND_GAIN = 0.1


def shorten(
    corners: np.ndarray, is_clear: IsClear, promising: Promising, rng: np.random.Generator
) -> np.ndarray:
    """Return a path with the same ends that is no longer. No clock is read, so that runs repeat."""
    is_clear = _remembering(is_clear)
    corners = _pruned(corners, is_clear)
    for _ in range(_ROUNDS):
        length = distances_along(corners)[-1]
        # A search leaves detours in joints that had no need to move; a cut in all joints at once keeps them.
        corners = _straightened(corners, is_clear, promising)
        corners = _cut(corners, is_clear, promising, rng)
        corners = _pruned(corners, is_clear)
        if distances_along(corners)[-1] > length * (1 - _ROUND_GAIN):
            break
    return corners


def distances_along(corners: np.ndarray) -> np.ndarray:
    """Return the joint-space distance from the first corner to each."""
    steps, along = corners[1:] - corners[:-1], np.zeros(len(corners))
    along[1:] = np.sqrt(np.vecdot(steps, steps)).cumsum()
    return along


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


def _straightened(corners: np.ndarray, is_clear: IsClear, promising: Promising) -> np.ndarray:
    """Let one joint after another move evenly from end to end, where that is shorter and clear."""
    joints = np.arange(corners.shape[1])
    while len(joints):
        along, paths = distances_along(corners), np.repeat(corners[None], len(joints), axis=0)
        even = corners[0] + along[1:-1, None] / along[-1] * (corners[-1] - corners[0])
        paths[np.arange(len(joints)), 1:-1, joints] = even.T[joints]
        steps = paths[:, 1:] - paths[:, :-1]
        shorter = np.sqrt(np.vecdot(steps, steps)).sum(axis=1) < along[-1] * (1 - _LEAST_GAIN)
        paths, joints = paths[shorter], joints[shorter]
        found = _first_clear(paths, is_clear, promising)
        if found is None:
            break
        corners, joints = paths[found], joints[found + 1 :]
    return corners


def _first_clear(paths: np.ndarray, is_clear: IsClear, promising: Promising) -> int | None:
    return next(
        (i for i in promising(paths) if all(is_clear(*motion) for motion in pairwise(paths[i]))), None
    )


def _cut(
    corners: np.ndarray, is_clear: IsClear, promising: Promising, rng: np.random.Generator
) -> np.ndarray:
    """Try random short cuts, drawn together since most gain too little to be worth a check."""
    shares = np.sort(rng.random((_CUTS_PER_ROUND, 2)))
    while len(shares):
        along = distances_along(corners)
        places = shares * along[-1]
        after = np.searchsorted(along, places, side="right")
        parts = (places - along[after - 1]) / (along[after] - along[after - 1])
        ends = corners[after - 1] + parts[..., None] * (corners[after] - corners[after - 1])
        gains = places[:, 1] - places[:, 0] - np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        worthwhile = np.flatnonzero(gains >= _LEAST_GAIN * along[-1])
        found = _first_clear(ends[worthwhile], is_clear, promising)
        if found is None:
            break
        cut = worthwhile[found]
        corners = np.concatenate([corners[: after[cut, 0]], ends[cut], corners[after[cut, 1] :]])
        shares = shares[cut + 1 :]
    return corners
