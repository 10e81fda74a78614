"""The dynamic program (4.2), in which stock cannot be returned and the state is (stock, r).

We solve for the *loss*: the value with returns less the value without. It is small and smooth
where the firm usually is, so a coarse grid holds it well.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from .._checks import Array
from .._errors import InputError, SolverError
from .._search import maximise
from ._grid import REACH, Grid
from ._interpolation import interpolate
from ._market import mean_demand, next_reference
from ._newsvendor import Newsvendor
from ._returns import MAX_ITERATIONS, ReturnsStage, best_price


@dataclass(frozen=True, kw_only=True, eq=False)
class NoReturnsStage:
    """One period's problem, given the next period's `loss` at each state of the grid."""

    returns: ReturnsStage
    newsvendor: Newsvendor
    grid: Grid
    loss: Array

    def decide(self, reference: Array, stock: Array) -> tuple[Array, Array, Array]:
        """The best price, the level to order up to, and the value."""
        if (stock > self.grid.largest).any():
            raise InputError(
                f"stock must be at most {self.grid.largest:.6g}, which is about {REACH} periods "
                f"of demand, got {stock.max():.6g}"
            )
        return self.search(reference, stock, steps=24)

    def search(self, reference: Array, stock: Array, steps: int) -> tuple[Array, Array, Array]:
        def objective(price: Array) -> Array:
            demand, later = self.outcome(price, reference)
            level = self._level(stock, demand, later)
            return self.worth(price, level, demand, later) - self._later_loss(level, demand, later)

        price, value = best_price(self.returns.market, objective, reference, steps)
        return price, self._level(stock, *self.outcome(price, reference)), value

    def outcome(self, price: Array, reference: Array) -> tuple[Array, Array]:
        """The mean demand and the next reference price."""
        market = self.returns.market
        return mean_demand(market, price, reference), next_reference(market, price, reference)

    def worth(self, price: Array, level: Array, demand: Array, later: Array) -> Array:
        """The value of a decision if stock could be returned from the next period on."""
        revenue = (price - self.returns.market.unit_cost) * demand
        return revenue - self.newsvendor.exact_cost(level, demand) + self.returns.later_value(later)

    def _later_loss(self, level: Array, demand: Array, later: Array) -> Array:
        return self.returns.market.discount * self.grid.expect(self.loss, level, demand, later)

    def _level(self, stock: Array, demand: Array, later: Array) -> Array:
        """The best level once the price is set."""
        demands, caution = self._caution
        row = np.interp(demand, demands, np.arange(len(demands)))
        less = np.maximum(interpolate(caution, row, self.grid.column(later)), 0)
        return np.maximum(stock, self.returns.newsvendor.level(demand) - less)

    @cached_property
    def _caution(self) -> tuple[Array, Array]:
        """How far the fear of leftovers puts the level below the newsvendor's.

        The table has a row for each of the returned mean demands, and a column for each next r.
        """
        demands = self.newsvendor.demands[::4]
        demand, later = np.meshgrid(demands, self.grid.references, indexing="ij")
        top = self.returns.newsvendor.level(demand)

        def objective(less: Array) -> Array:
            cost = self.newsvendor.exact_cost(top - less, demand)
            return -cost - self._later_loss(top - less, demand, later)

        widest = np.maximum(top - demand, 0) + 4 * self.newsvendor.spread(demand)
        return demands, maximise(objective, 0 * top, widest, scan=2, steps=22)[0]


def solve_without_returns(
    stages: list[ReturnsStage], infinite: bool, refine: int
) -> list[NoReturnsStage]:
    """A stage for each of the stages with returns."""
    grid = Grid.around(stages, refine)
    stock, reference = grid.states
    stage = NoReturnsStage(
        returns=stages[-1],
        newsvendor=Newsvendor(stages[-1].market, nodes=12 * refine),
        grid=grid,
        loss=np.zeros_like(stock),
    )
    solved = [_iterate_policy(stage) if infinite else stage]
    for earlier in stages[-2::-1]:
        value = solved[-1].search(reference, stock, steps=12)[2]
        loss = solved[-1].returns.decide(grid.references)[2] - value
        solved.append(replace(stage, returns=earlier, loss=loss))
    for stage in solved:
        if (stage.decide(reference[0], stock[0])[1] <= grid.lowest).any():
            raise SolverError(f"a base stock lies below the grid, which ends at {grid.lowest:.6g}")
    return solved[::-1]


def _iterate_policy(stage: NoReturnsStage) -> NoReturnsStage:
    grid, returns = stage.grid, stage.returns
    stock, reference = grid.states
    ceiling = np.interp(grid.references, returns.grid, returns.future)
    typical_profit = abs(returns.profit(returns.decide(grid.references)[0], grid.references)).max()
    price, level, _ = stage.search(reference, stock, steps=8)
    for _ in range(MAX_ITERATIONS):
        demand, later = stage.outcome(price, reference)
        regret = ceiling - stage.worth(price, level, demand, later)
        moves = returns.market.discount * grid.expectation_matrix(level, demand, later)
        system = sparse.eye_array(stock.size, format="csc") - moves
        loss = spsolve(system, regret.ravel(), permc_spec="NATURAL").reshape(stock.shape)
        stage = replace(stage, loss=loss)

        new_price, new_level, value = stage.search(reference, stock, steps=14)
        gain = loss - (ceiling - value)
        if (gain <= 2e-6 * typical_profit + 1e-6 * abs(loss - loss[0])).all():
            return stage
        price, level = np.where(gain > 0, new_price, price), np.where(gain > 0, new_level, level)
    raise SolverError(f"policy iteration did not converge in {MAX_ITERATIONS} steps")
