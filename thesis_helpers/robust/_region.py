"""An uncertainty set in the one form that the counterpart reads, checked for a given dimension."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from .. import _checks as check
from .._checks import Array
from .._errors import InfeasibleError, InputError
from ._conic import minimise
from ._sets import Ball, Box, Polytope, UncertaintySet, parts_of


@dataclass(frozen=True, kw_only=True)
class Region:
    """Form (2.8): `lower <= z <= upper`, `A @ z <= b`, and `||z|| <= radius` for each norm."""

    lower: Array
    upper: Array
    A: Array
    b: Array
    radii: dict[float, float]

    @property
    def box_holds_zero(self) -> bool:
        return bool((self.lower <= 0).all() and (self.upper >= 0).all())

    @property
    def separable(self) -> bool:
        """Whether a point stays in the set when any of its coordinates are set to 0."""
        return self.box_holds_zero and not len(self.b)


def region_of(uncertainty: UncertaintySet, dimension: int) -> Region:
    """Merge the parts of a set, and refuse it if it is empty or unbounded."""
    lower, upper = np.full(dimension, -np.inf), np.full(dimension, np.inf)
    A, b = np.empty((0, dimension)), np.empty(0)
    radii: dict[float, float] = {}
    for part in parts_of(check.instance("uncertainty", uncertainty, UncertaintySet)):
        if isinstance(part, Box):
            for field, bound in [("lower", part.lower), ("upper", part.upper)]:
                if np.ndim(bound):
                    check.has_shape(f"the box's {field}", np.shape(bound), (dimension,))
            lower, upper = np.maximum(lower, part.lower), np.minimum(upper, part.upper)
        elif isinstance(part, Polytope):
            check.has_shape("the polytope's A", np.shape(part.A), (None, dimension))
            A, b = np.vstack([A, part.A]), np.append(b, part.b)
        elif isinstance(part, Ball):
            radii[part.norm] = min(part.radius, radii.get(part.norm, np.inf))
        else:
            raise InputError(f"uncertainty must be made of Box, Ball and Polytope, got {part!r}")
    region = Region(lower=lower, upper=upper, A=A, b=b, radii=radii)
    if _is_empty(region):
        raise InputError(f"the uncertainty set is empty: no z lies in {uncertainty!r}")
    if not _is_bounded(region):
        raise InputError(
            f"the uncertainty set {uncertainty!r} is unbounded; intersect it with a Box or a Ball"
        )
    return region


def _halfspaces(region: Region) -> tuple[Array, Array]:
    identity = np.eye(len(region.lower))
    A = np.vstack([region.A, identity, -identity])
    b = np.concatenate([region.b, region.upper, -region.lower])
    return A[np.isfinite(b)], b[np.isfinite(b)]


def _is_feasible(constraints: list[cp.Constraint]) -> bool:
    try:
        minimise(cp.Constant(0), constraints)
    except InfeasibleError:
        return False
    return True


def _is_empty(region: Region) -> bool:
    if (region.lower > region.upper).any():
        return True
    # In each of our norms, this is the point of the box that is nearest to 0.
    nearest = np.clip(0, region.lower, region.upper)
    if any(radius < np.linalg.norm(nearest, norm) for norm, radius in region.radii.items()):
        return True
    if (region.A @ nearest <= region.b).all():
        return False
    A, b = _halfspaces(region)
    z = cp.Variable(len(nearest))
    balls = [cp.norm(z, norm) <= radius for norm, radius in region.radii.items()]
    return not _is_feasible([A @ z <= b, *balls])


def _is_bounded(region: Region) -> bool:
    if region.radii or np.isfinite([region.lower, region.upper]).all():
        return True
    # Stiemke's lemma: the normals must span the space and have a positive combination that is 0.
    A, _ = _halfspaces(region)
    if len(A) == 0 or np.linalg.matrix_rank(A) < A.shape[1]:
        return False
    weights = cp.Variable(len(A))
    return _is_feasible([weights >= 1, A.T @ weights == 0])
