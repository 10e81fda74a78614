"""Solving an uncertain linear program, and the result."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._summary import summary_table
from ._counterpart import Rule, best_rule
from ._model import UncertainLP
from ._region import region_of
from ._scaling import rescale
from ._sets import UncertaintySet

RULES = ("static", "affine", "split", "tight")


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """The least `value` of `c @ x`, the `x` that attains it, and the rule for y as `recourse`."""

    rule: str
    value: float
    x: Array
    _coefficients: Rule = field(repr=False)

    def recourse(self, z: ArrayLike) -> Array:
        """y for one z, or for each row of a matrix. It is sure to be feasible only in the set."""
        rule = self._coefficients
        z = check.array("z", z)
        if z.ndim == 0:
            z = np.full(rule.on_v.shape[1], z)
        check.has_shape("z", z.shape, (*z.shape[:-1], rule.on_v.shape[1]))
        return rule.constant + np.maximum(z, 0) @ rule.on_v.T + np.maximum(-z, 0) @ rule.on_w.T

    def _repr_html_(self) -> str:
        return summary_table({"rule": self.rule, "value": self.value})


def solve(lp: UncertainLP, uncertainty: UncertaintySet, rule: str = "split") -> Solution:
    """The cheapest x for which a rule of the given kind keeps every constraint for every z.

    Each kind of rule can do all that the one before it can:

    - `"static"`: y is a constant.
    - `"affine"`: y is affine in z (the dissertation's AARC).
    - `"split"`: y is affine in v and w, where z = v - w, over the lifted set of section 2.4.
    - `"tight"`: the same, with each bound of the box lifted to its convex hull.

    >>> lp = UncertainLP(c=[1], A=[[0], [0], [-1]], B=[[-1], [-1], [1]], b=[0, 0, 0],
    ...                  db=[[1], [-1], [0]])  # |z| <= y <= x
    >>> from thesis_helpers.robust import Ball
    >>> round(solve(lp, Ball(radius=2)).value, 6)
    2.0
    """
    check.instance("lp", lp, UncertainLP)
    check.choice("rule", rule, RULES)
    scaled, unit = rescale(lp)
    x, found = best_rule(scaled, region_of(uncertainty, lp.dimension), rule)
    coefficients = Rule(**{name: unit * part for name, part in vars(found).items()})
    return Solution(rule=rule, value=unit * float(lp.c @ x), x=unit * x, _coefficients=coefficients)
