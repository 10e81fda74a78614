"""The worst case of many linear functions of z at once, by conic duality (Lemma 2.5.1).

The coefficients come as one vector with an entry for each *term*: a pair of a constraint and a
coordinate of z on which that constraint can depend. Terms are sorted by constraint.
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._checks import Array
from ._region import Region


@dataclass(frozen=True, kw_only=True)
class Terms:
    row: NDArray[np.intp]
    coordinate: NDArray[np.intp]
    rows: int

    def __len__(self) -> int:
        return len(self.row)

    def sum_by_row(self, weights: Array | float = 1.0) -> sparse.csr_array:
        """The matrix that adds up each constraint's terms."""
        entries = np.broadcast_to(weights, len(self)), (self.row, np.arange(len(self)))
        return sparse.csr_array(entries, shape=(self.rows, len(self)))


def worst_case(
    terms: Terms, slopes: list[cp.Expression], region: Region, tight: bool
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """A bound for each constraint, and conditions under which its least value is the worst case.

    `slopes` holds the coefficients of z, or those of v and of w for a rule that splits z = v - w.
    Each face of the set gets a multiplier, which pays for a part of the slopes. The balls pay for
    the rest.
    """
    split = len(slopes) == 2
    bound = cp.Constant(np.zeros(terms.rows))
    left = list(slopes)
    for on_v, on_w, limit in _box_faces(region, tight):
        on_v, on_w, limit = on_v[terms.coordinate], on_w[terms.coordinate], limit[terms.coordinate]
        has_face = np.flatnonzero(np.isfinite(limit))
        if not len(has_face):
            continue
        spread = sparse.eye_array(len(terms), format="csc")[:, has_face]
        multiplier = spread @ cp.Variable(len(has_face), nonneg=True)
        bound = bound + terms.sum_by_row(np.nan_to_num(limit, posinf=0)) @ multiplier
        left = [s - cp.multiply(on, multiplier) for s, on in zip(left, (on_v, on_w), strict=False)]
    if len(region.b):
        # With a polytope every constraint has a term for every coordinate.
        multipliers = cp.Variable((terms.rows, len(region.b)), nonneg=True)
        bound = bound + multipliers @ region.b
        paid = cp.vec(multipliers @ region.A, order="C")
        left = [s - sign * paid for s, sign in zip(left, (1, -1), strict=False)]

    conditions: list[cp.Constraint] = []
    covered = cp.Constant(np.zeros(len(terms)))
    for norm, radius in region.radii.items():
        # Lemma 2.5.1's u >= 0 is implied: a negative entry only makes the norm larger.
        share = cp.Variable(len(terms))
        covered = covered + share
        bound = bound + radius * _dual_norms(terms, share, norm, conditions)
    conditions += [s <= covered for s in left] if split else [left[0] == covered]
    return bound, conditions


def _box_faces(region: Region, tight: bool) -> list[tuple[Array, Array, Array]]:
    """The box as inequalities `on_v * v + on_w * w <= limit`, one for each coordinate."""
    lower, upper = region.lower, region.upper
    one = np.ones_like(lower)
    if not tight:
        return [(one, -one, upper), (-one, one, -lower)]
    # The convex hull of the points (max(z, 0), max(-z, 0)) is a triangle where the box straddles 0.
    # Where it does not, the hull is a segment of one axis.
    straddles = (lower < 0) & (upper > 0)
    on_v = np.divide(1, upper, out=(upper <= 0).astype(float), where=straddles)
    on_w = np.divide(-1, lower, out=(lower >= 0).astype(float), where=straddles)
    return [
        (on_v, on_w, straddles.astype(float)),
        (one, -one, np.where(straddles, np.inf, upper)),
        (-one, one, np.where(straddles, np.inf, -lower)),
    ]


def _dual_norms(
    terms: Terms, values: cp.Variable, norm: float, conditions: list[cp.Constraint]
) -> cp.Expression:
    """For each constraint, a bound on the dual norm of its entries of `values`."""
    if norm == np.inf:
        return terms.sum_by_row() @ cp.abs(values)
    norms = cp.Variable(terms.rows)
    counts = np.bincount(terms.row, minlength=terms.rows)
    if (counts == 0).any():
        conditions.append(norms[counts == 0] == 0)
    if norm == 1:
        conditions.append(cp.abs(values) <= norms[terms.row])
        return norms
    # cvxpy takes many cones in one constraint if they have one size.
    for count in np.unique(counts[counts > 0]):
        block = cp.reshape(values[counts[terms.row] == count], (-1, int(count)), order="C")
        conditions.append(cp.SOC(norms[counts == count], block, axis=1))
    return norms
