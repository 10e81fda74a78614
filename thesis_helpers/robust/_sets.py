"""Uncertainty sets as the user states them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._errors import InputError


class UncertaintySet:
    """The values that the uncertain vector z may take. `first & second` is their intersection."""

    def __and__(self, other: "UncertaintySet") -> "UncertaintySet":
        check.instance("the other side of &", other, UncertaintySet)
        return Intersection(parts=parts_of(self) + parts_of(other))


@dataclass(frozen=True, kw_only=True, eq=False)
class Box(UncertaintySet):
    """`lower <= z <= upper`. A scalar bounds every coordinate; an infinite bound is no bound."""

    lower: ArrayLike
    upper: ArrayLike

    def __post_init__(self) -> None:
        lower = check.array("lower", self.lower, finite=False)
        upper = check.array("upper", self.upper, finite=False)
        if max(lower.ndim, upper.ndim) > 1 or (
            lower.ndim == upper.ndim and lower.shape != upper.shape
        ):
            raise InputError(
                "lower and upper must be scalars or vectors of one length, "
                f"got shapes {lower.shape} and {upper.shape}"
            )
        low, high = np.broadcast_arrays(lower, upper)
        empty = (low > high) | (low == math.inf) | (high == -math.inf)
        if empty.any():
            where = np.argwhere(empty)[0].tolist() or ""
            raise InputError(
                f"the box is empty: no number lies from lower{where} = {low[empty][0]:g} "
                f"up to upper{where} = {high[empty][0]:g}"
            )
        check.store(self, lower=lower, upper=upper)


@dataclass(frozen=True, kw_only=True)
class Ball(UncertaintySet):
    """`||z|| <= radius`, where `norm` is 1, 2 or `math.inf`."""

    radius: float
    norm: float = 2

    def __post_init__(self) -> None:
        check.store_numbers(self, "radius", at_least=0)
        check.choice("norm", self.norm, (1, 2, math.inf))


@dataclass(frozen=True, kw_only=True, eq=False)
class Polytope(UncertaintySet):
    """`A @ z <= b`. A scalar `b` bounds every row."""

    A: ArrayLike
    b: ArrayLike

    def __post_init__(self) -> None:
        A = check.array("A", self.A, shape=(None, None))
        b = check.array("b", self.b)
        if b.ndim:
            check.has_shape("b", b.shape, (len(A),))
        check.store(self, A=A, b=np.broadcast_to(b, len(A)))


@dataclass(frozen=True, kw_only=True)
class Intersection(UncertaintySet):
    parts: tuple[UncertaintySet, ...]

    def __repr__(self) -> str:
        return " & ".join(map(repr, self.parts))


def parts_of(uncertainty: UncertaintySet) -> tuple[UncertaintySet, ...]:
    return uncertainty.parts if isinstance(uncertainty, Intersection) else (uncertainty,)
