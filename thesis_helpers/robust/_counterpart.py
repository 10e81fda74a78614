"""The robust counterpart (2.11): a conic program whose variables are x and a rule for y."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._checks import Array
from .._errors import InputError
from ._conic import minimise
from ._model import UncertainLP
from ._region import Region
from ._support import Terms, worst_case

MAX_TERMS = 100_000


class TooLargeError(InputError):
    """The counterpart would have more than MAX_TERMS terms."""


@dataclass(frozen=True, kw_only=True)
class Rule:
    """`y(z) = constant + on_v @ max(z, 0) + on_w @ max(-z, 0)`. It is affine if on_w = -on_v."""

    constant: Array
    on_v: Array
    on_w: Array


def best_rule(lp: UncertainLP, region: Region, kind: str) -> tuple[Array, Rule]:
    """The optimal x, and a rule of the given kind that makes it feasible."""
    B = sparse.csr_array(lp.B)
    sees = np.full((B.shape[1], lp.dimension), kind != "static")
    if lp.sees is not None:
        sees &= lp.sees
    terms = _terms(lp, sees, region)
    effect = _effect_of_rule(B, sees, terms)

    x = cp.Variable(len(lp.c))
    constant = cp.Variable(B.shape[1]) if B.shape[1] else cp.Constant(np.zeros(0))
    signs = (1, -1) if kind in ("split", "tight") else (1,)
    coefficients = [cp.Variable(effect.shape[1]) for _ in signs] if sees.any() else []

    level = lp.A @ x - lp.b + (B @ constant if B.shape[1] else 0)
    conditions: list[cp.Constraint] = []
    if len(terms):
        data = _effect_of_data(lp, x, terms)
        slopes = [sign * data + effect @ c for sign, c in zip(signs, coefficients, strict=False)]
        bound, conditions = worst_case(
            terms, slopes or [data], region, tight=kind == "tight" and bool(slopes)
        )
        level = level + bound
    minimise(lp.c @ x, [level <= 0, *conditions])

    matrices = np.zeros((2, *sees.shape))
    for matrix, variable in zip(matrices, coefficients, strict=False):
        matrix[sees] = 0 if variable.value is None else variable.value
    on_v, on_w = matrices if len(signs) == 2 else (matrices[0], -matrices[0])
    return x.value, Rule(constant=np.asarray(constant.value), on_v=on_v, on_w=on_w)


def _terms(lp: UncertainLP, sees: NDArray[np.bool_], region: Region) -> Terms:
    """The pairs of a constraint and a coordinate of z that the counterpart has to carry."""
    # Only in a separable set may a constraint leave out the coordinates that it does not use.
    if region.separable:
        used = abs(sparse.csr_array(lp.B)) @ sparse.csr_array(sees, dtype=float)
        if lp.db is not None:
            used = used + abs(sparse.csr_array(lp.db))
        if lp.dA is not None:
            used = used + sparse.csr_array(np.abs(lp.dA).sum(axis=2).T)
        count = used.count_nonzero()
    else:
        count = len(lp.b) * lp.dimension
    if count > MAX_TERMS:
        raise TooLargeError(
            f"the model is too large: its constraints have {count:,} uncertain coefficients, and "
            f"the limit is {MAX_TERMS:,}"
        )
    if region.separable:
        index = np.sort(np.ravel_multi_index(used.nonzero(), used.shape))
    else:
        index = np.arange(count)
    row, coordinate = np.divmod(index, lp.dimension)
    return Terms(row=row, coordinate=coordinate, rows=len(lp.b))


def _effect_of_rule(B: sparse.csr_array, sees: NDArray[np.bool_], terms: Terms) -> sparse.csr_array:
    """The matrix that takes the rule's free coefficients to the terms of `B @ y(z)`."""
    position = np.cumsum(sees).reshape(sees.shape) - 1
    term, y, weight = sparse.find(B[terms.row])
    seen = sees[y, terms.coordinate[term]]
    entries = weight[seen], (term[seen], position[y, terms.coordinate[term]][seen])
    return sparse.csr_array(entries, shape=(len(terms), int(sees.sum())))


def _effect_of_data(lp: UncertainLP, x: cp.Variable, terms: Terms) -> cp.Expression:
    """The terms of the dissertation's M(x), whose column j is `dA[j] @ x - db[:, j]`."""
    effect = cp.Constant(np.zeros(len(terms)))
    if lp.db is not None:
        effect = effect - sparse.csr_array(lp.db)[terms.row, terms.coordinate]
    if lp.dA is not None:
        effect = effect + sparse.csr_array(lp.dA[terms.coordinate, terms.row]) @ x
    return effect
