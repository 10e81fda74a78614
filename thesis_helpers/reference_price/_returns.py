"""The dynamic program (4.13), in which stock may be returned and r is the only state."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from .._checks import Array
from .._errors import SolverError
from .._search import maximise
from ._market import Market, mean_demand, next_reference
from ._newsvendor import Newsvendor

MAX_ITERATIONS = 100


def best_price(
    market: Market, objective: Callable[[Array], Array], reference: Array, steps: int
) -> tuple[Array, Array]:
    """The price that maximises `objective`, and the maximum.

    Demand has a kink where the price meets the reference price, so each side is searched apart.
    With loss-seeking customers a side can have several peaks.
    """
    low, high = (np.full_like(reference, bound) for bound in market.price_range)
    scan = 25 if market.gain_effect > market.loss_effect else 3
    prices, values = maximise(
        objective, np.stack([low, reference]), np.stack([reference, high]), scan=scan, steps=steps
    )
    return np.where(values[1] > values[0], prices[1], prices[0]), values.max(axis=0)


@dataclass(frozen=True, kw_only=True, eq=False)
class ReturnsStage:
    """One period's problem, given the value `future` of each reference price on `grid`."""

    market: Market
    newsvendor: Newsvendor
    grid: Array
    future: Array

    def profit(self, price: Array, reference: Array) -> Array:
        """This period's expected profit at the best stock level."""
        demand = mean_demand(self.market, price, reference)
        return (price - self.market.unit_cost) * demand - self.newsvendor.least_cost(demand)

    def worth(self, price: Array, reference: Array) -> Array:
        """The right-hand side of (4.13) before it is maximised."""
        later = next_reference(self.market, price, reference)
        return self.profit(price, reference) + self.later_value(later)

    def later_value(self, reference: Array) -> Array:
        """Today's worth of starting the next period at this reference price."""
        return self.market.discount * np.interp(reference, self.grid, self.future)

    def decide(self, reference: Array, stock: Array | None = None) -> tuple[Array, Array, Array]:
        """The best price, the level to order up to, and the value. Stock plays no part."""
        price, value = best_price(self.market, lambda p: self.worth(p, reference), reference, 28)
        return price, self.newsvendor.level(mean_demand(self.market, price, reference)), value


def solve_with_returns(market: Market, periods: int | None, refine: int) -> list[ReturnsStage]:
    """A stage for each period, first to last, or the one stage of the infinite horizon."""
    grid = np.linspace(*market.price_range, 2000 * refine + 1)
    stage = ReturnsStage(market=market, newsvendor=Newsvendor(market), grid=grid, future=0 * grid)
    if periods is None:
        return [_iterate_policy(_iterate_policy(stage, grid[:: 20 * refine]), grid)]
    stages = [stage]
    while len(stages) < periods:
        stages.append(replace(stage, future=stages[-1].decide(grid)[2]))
    return stages[::-1]


def _iterate_policy(stage: ReturnsStage, grid: Array) -> ReturnsStage:
    market, size = stage.market, len(grid)
    price = stage.decide(grid)[0]
    for _ in range(MAX_ITERATIONS):
        position = np.interp(next_reference(market, price, grid), grid, np.arange(size))
        cell = np.minimum(position.astype(int), size - 2)
        moves = sparse.csc_array(
            (
                np.append(cell + 1 - position, position - cell),
                (np.tile(np.arange(size), 2), np.append(cell, cell + 1)),
            ),
            shape=(size, size),
        )
        profit = stage.profit(price, grid)
        value = spsolve(sparse.eye_array(size, format="csc") - market.discount * moves, profit)
        stage = replace(stage, grid=grid, future=value)
        better, _, improved = stage.decide(grid)
        # A gain of g in one step bounds the value's error by g / (1 - discount).
        if (improved - value).max() <= 1e-8 * abs(profit).max() + 1e-13 * abs(value).max():
            return stage
        price = np.where(improved > value, better, price)
    raise SolverError(f"policy iteration did not converge in {MAX_ITERATIONS} steps")
