"""Chapter 2: linear programs with uncertain data, solved with decision rules."""

from ._model import UncertainLP
from ._sets import Ball, Box, Polytope, UncertaintySet
from ._solve import Solution, solve

__all__ = ["Ball", "Box", "Polytope", "Solution", "UncertainLP", "UncertaintySet", "solve"]
