"""The best policy, and how to ask it questions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._errors import InputError
from .._summary import summary_table
from ._market import Market, mean_demand, next_reference
from ._no_returns import NoReturnsStage, solve_without_returns
from ._returns import ReturnsStage, solve_with_returns
from ._warn import warn_of_negative_demand


@dataclass(frozen=True, kw_only=True, eq=False)
class Policy:
    """The best decisions in a market. Its methods take scalars or arrays.

    `period` counts forward from 1, and makes no difference over an infinite horizon.
    """

    market: Market
    periods: int | None
    returns: bool
    _stages: Sequence[ReturnsStage | NoReturnsStage] = field(repr=False)

    def price(self, reference: ArrayLike, stock: ArrayLike = 0, period: int = 1) -> Any:
        """The price to charge."""
        return _plain(self._stage(period).decide(*self._state(reference, stock))[0])

    def base_stock(self, reference: ArrayLike, period: int = 1) -> Any:
        """The level to order up to when stock is low."""
        reference, stock = self._state(reference, 0)
        return _plain(self._stage(period).decide(reference, stock - np.inf)[1])

    def value(self, reference: ArrayLike, stock: ArrayLike = 0, period: int = 1) -> Any:
        """The φ̂ of (4.2): expected discounted cash from here on, less `unit_cost * stock`."""
        return _plain(self._stage(period).decide(*self._state(reference, stock))[2])

    def simulate(
        self, reference: float, stock: float = 0, periods: int | None = None, seed: int = 0
    ) -> pd.DataFrame:
        """One random path, over the whole of a finite horizon or else 50 periods by default.

        A row has the period's opening `reference` and `stock`, its `price`, `order` (negative for
        a return) and `demand`, and its cash `profit`. At the end of a finite horizon the profit
        includes the final stock, valued at `discount * unit_cost`.
        """
        market = self.market
        r, x = self._state(check.number("reference", reference), check.number("stock", stock))
        periods = self._period("periods", (self.periods or 50) if periods is None else periods)
        random = np.random.default_rng(check.whole("seed", seed, at_least=0))
        factors = _draw(market.multiplicative_noise, 1, periods, random)
        added = _draw(market.additive_noise, 0, periods, random)
        rows = []
        for t in range(periods):
            price, level, _ = self._stage(t + 1).decide(r, x)
            demand = mean_demand(market, price, r) * factors[t] + added[t]
            left = level - demand
            profit = price * demand - market.unit_cost * (level - x)
            profit -= max(market.holding_cost * left, -market.backlog_cost * left)
            if t + 1 == self.periods:
                profit += market.discount * market.unit_cost * left
            rows.append([r, price, x, level - x, demand, profit])
            r, x = next_reference(market, price, r), left
        return pd.DataFrame(
            np.array(rows),
            columns=["reference", "price", "stock", "order", "demand", "profit"],
            index=pd.RangeIndex(1, periods + 1, name="period"),
        )

    def _period(self, name: str, value: int) -> int:
        value = check.whole(name, value, at_least=1)
        if self.periods is not None and value > self.periods:
            raise InputError(f"{name} must be at most the horizon {self.periods}, got {value}")
        return value

    def _stage(self, period: int) -> ReturnsStage | NoReturnsStage:
        return self._stages[min(self._period("period", period), len(self._stages)) - 1]

    def _state(self, reference: ArrayLike, stock: ArrayLike) -> tuple[Array, Array]:
        r, x = check.array("reference", reference), check.array("stock", stock)
        low, high = self.market.price_range
        outside = r[(r < low - 1e-12 * high) | (r > high + 1e-12 * high)]
        if outside.size:
            raise InputError(
                f"reference must lie in the price range ({low:g}, {high:g}), got {outside[0]:.10g}"
            )
        try:
            r, x = np.broadcast_arrays(np.clip(r, low, high), x)
        except ValueError:
            raise InputError(
                f"reference and stock must have matching shapes, got {r.shape} and {x.shape}"
            ) from None
        return r, x

    def _repr_html_(self) -> str:
        middle = sum(self.market.price_range) / 2
        return summary_table(
            {
                "periods": self.periods or "infinite",
                "returns": "allowed" if self.returns else "not allowed",
                f"price at reference price {middle:g}": self.price(middle),
                "base stock there": self.base_stock(middle),
            }
        )


def solve(
    market: Market, periods: int | None = None, returns: bool = False, *, refine: int = 1
) -> Policy:
    """The policy of greatest expected discounted profit over `periods`, or for ever if None.

    With `returns`, stock can be sent back at cost, and the policy does not depend on it.
    `refine=2` makes the grids of states twice as fine, to show how far an answer depends on them.

    >>> market = Market(intercept=40, slope=20, gain_effect=20, loss_effect=20, memory=0.15,
    ...                 unit_cost=0.2, holding_cost=0.1, backlog_cost=0.15, discount=0.99,
    ...                 price_range=(0.5, 1.5))
    >>> round(solve(market, returns=True).price(1.0), 3)
    1.069
    """
    check.instance("market", market, Market)
    periods = None if periods is None else check.whole("periods", periods, at_least=1)
    returns = bool(check.choice("returns", returns, (True, False)))
    refine = check.whole("refine", refine, at_least=1)

    stages = solve_with_returns(market, periods, refine)
    references = np.linspace(*market.price_range, 25)
    demands = mean_demand(market, stages[0].decide(references)[0], references)
    warn_of_negative_demand(stages[0].newsvendor, demands)
    return Policy(
        market=market,
        periods=periods,
        returns=returns,
        _stages=stages if returns else solve_without_returns(stages, periods is None, refine),
    )


def _draw(noise: Any, constant: float, size: int, random: np.random.Generator) -> Array:
    # By inversion, because scipy's rvs rounds the values of some discrete distributions.
    uniform = random.random(size)
    return np.full(size, float(constant)) if noise is None else noise.ppf(uniform)


def _plain(values: Array) -> Any:
    return values if np.ndim(values) else float(values)
