"""Maximising many functions of one variable at once."""

from collections.abc import Callable

import numpy as np

from ._checks import Array

_GOLDEN = (np.sqrt(5) - 1) / 2


def maximise(
    function: Callable[[Array], Array], low: Array, high: Array, *, scan: int, steps: int
) -> tuple[Array, Array]:
    """For each entry, the best point from `low` to `high`, and the value there.

    Tries `scan` evenly spaced points, ends included, then narrows the bracket around the best
    of them by `steps` golden sections. A function with one peak needs a scan of only 2.
    """
    spacing = (high - low) / (scan - 1)
    best, value = low, function(low)
    for k in range(1, scan):
        point = high if k == scan - 1 else low + k * spacing
        best, value = _better(best, value, point, function(point))

    near, far = np.maximum(best - spacing, low), np.minimum(best + spacing, high)
    inner = far - _GOLDEN * (far - near)
    at_inner = function(inner)
    for _ in range(steps):
        # `inner` is the golden point on the side of `near`, which may be either end.
        probe = near + _GOLDEN * (far - near)
        at_probe = function(probe)
        improved = at_probe > at_inner
        near, far = np.where(improved, inner, probe), np.where(improved, far, near)
        inner, at_inner = np.where(improved, probe, inner), np.maximum(at_probe, at_inner)
    return _better(best, value, inner, at_inner)


def _better(point: Array, value: Array, other: Array, other_value: Array) -> tuple[Array, Array]:
    return np.where(other_value > value, other, point), np.maximum(value, other_value)
