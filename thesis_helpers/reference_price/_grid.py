"""The states (stock, reference price) on which the program without returns is solved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._checks import Array
from ._interpolation import interpolate, stencil
from ._market import mean_demand
from ._returns import ReturnsStage

REACH = 1000  # the largest stock that a policy answers for, in periods' worth of demand


@dataclass(frozen=True, kw_only=True, eq=False)
class Grid:
    """Stock k is `lowest + scale * sinh(k * step)`: evenly spaced at first, then ever wider.

    Below `lowest` the firm orders whatever r is, so stock no longer matters there.
    """

    lowest: float
    largest: float
    scale: float
    step: float
    references: Array
    noise: tuple[Array, Array, Array]

    @classmethod
    def around(cls, stages: list[ReturnsStage], refine: int) -> "Grid":
        """A grid that is finest near the base stocks of the firm with returns."""
        market, newsvendor = stages[0].market, stages[0].newsvendor
        references = np.linspace(*market.price_range, 25)
        prices = np.array([stage.decide(references)[0] for stage in stages])
        demand = mean_demand(market, prices, references)
        spread = newsvendor.spread(demand)
        typical = max(float(np.median(abs(demand) + spread)), 1e-3 * market.intercept)
        noise = newsvendor.joint_nodes(16 * refine, float(np.median(abs(demand))))
        if len(noise[2]) <= 8:  # noise with so few values does not smooth out the value's kinks
            refine *= 2
        return cls(
            lowest=float((newsvendor.level(demand) - 1.5 * spread).min() - typical / 5),
            largest=REACH * typical,
            scale=1.2 * typical,
            step=0.04 / refine,
            references=np.linspace(*market.price_range, 24 * refine + 1),
            noise=noise,
        )

    @cached_property
    def states(self) -> tuple[Array, Array]:
        """The stock and the reference price at each point, with a row for each stock."""
        steps = np.arange(float(self._row(np.array(2 * self.largest))))
        stocks = self.lowest + self.scale * np.sinh(self.step * steps)
        stock, reference = np.meshgrid(stocks, self.references, indexing="ij")
        return stock, reference

    def expect(self, table: Array, level: Array, demand: Array, reference: Array) -> Array:
        """The mean of `table` at the next state, after ordering up to `level`."""
        rows = self._next_rows(level, demand)
        return interpolate(table, rows, self.column(reference)[..., None]) @ self.noise[2]

    def expectation_matrix(self, level: Array, demand: Array, reference: Array) -> sparse.csc_array:
        """`expect` as a matrix, for decisions given at every state."""
        height, width = level.shape
        first_row, on_rows = stencil(self._next_rows(level, demand), height)
        first_column, on_columns = stencil(self.column(reference)[..., None], width)
        weight = np.array(on_rows)[:, None] * np.array(on_columns) * self.noise[2]
        offset = np.add.outer(width * np.arange(4), np.arange(4))[..., None, None, None]
        target = first_row * width + first_column + offset
        source = np.broadcast_to(np.arange(level.size).reshape(height, width, 1), target.shape)
        entries = weight.ravel(), (source.ravel(), target.ravel())
        return sparse.csc_array(entries, shape=(level.size, level.size))

    def column(self, reference: Array) -> Array:
        return (reference - self.references[0]) / (self.references[1] - self.references[0])

    def _row(self, stock: Array) -> Array:
        return np.arcsinh((stock - self.lowest) / self.scale) / self.step

    def _next_rows(self, level: Array, demand: Array) -> Array:
        factor, added, _ = self.noise
        return self._row(level[..., None] - demand[..., None] * factor - added)
