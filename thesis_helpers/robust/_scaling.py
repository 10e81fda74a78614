"""Bringing a model's numbers near 1, since the solver's tolerances are partly absolute."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from .._checks import Array
from ._model import UncertainLP


def rescale(lp: UncertainLP) -> tuple[UncertainLP, float]:
    """The same model with its rows rescaled, and the unit in which it counts x and y."""
    left = _row_sizes(sparse.hstack([sparse.csr_array(lp.A), sparse.csr_array(lp.B)]))
    if lp.dA is not None:
        left = np.maximum(left, abs(lp.dA).max(axis=(0, 2)))
    right = abs(lp.b) if lp.db is None else np.maximum(abs(lp.b), _row_sizes(lp.db))
    both = (left > 0) & (right > 0)
    ratios = np.sort(right[both] / left[both])
    # A low quantile, because bounds that are never meant to bind are often huge.
    unit = float(ratios[len(ratios) // 4]) if both.any() else 1.0

    size = np.maximum(left, right / (100 * unit))
    weight = 1 / np.where(size > 0, size, 1)
    rows = sparse.diags_array(weight)
    scaled = replace(
        lp,
        c=lp.c / (abs(lp.c).max() or 1),
        A=rows @ lp.A,
        B=rows @ lp.B,
        b=weight * lp.b / unit,
        dA=None if lp.dA is None else weight[:, None] * lp.dA,
        db=None if lp.db is None else rows @ lp.db / unit,
    )
    return scaled, unit


def _row_sizes(matrix: Array) -> Array:
    return abs(sparse.csr_array(matrix)).max(axis=1).toarray().ravel()
