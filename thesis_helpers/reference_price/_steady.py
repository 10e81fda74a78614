"""The steady states of section 4.4."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from .. import _checks as check
from .._errors import InputError
from .._summary import summary_table
from ._market import Market
from ._newsvendor import Newsvendor
from ._warn import warn_of_negative_demand


@dataclass(frozen=True, kw_only=True)
class SteadyState:
    """The reference prices from `low` to `high`, at each of which the planner holds the price."""

    low: float
    high: float

    def _repr_html_(self) -> str:
        return summary_table({"low": self.low, "high": self.high})


def steady_state(market: Market, planner: str = "strategic") -> SteadyState:
    """Where the reference price comes to rest: an interval if customers are loss-averse.

    A `"strategic"` planner weighs all future profit (4.16), a `"myopic"` one only this period's
    (4.19), and a `"neglecting"` one does not know of the reference price (4.20).

    >>> market = Market(intercept=40, slope=20, gain_effect=10, loss_effect=30, memory=0.15,
    ...                 unit_cost=0.2, holding_cost=0.1, backlog_cost=0.15, discount=0.99,
    ...                 price_range=(0.5, 1.5))
    >>> rest = steady_state(market)
    >>> round(rest.low, 4), round(rest.high, 4)
    (1.0921, 1.0974)
    """
    check.instance("market", market, Market)
    weights = {
        "strategic": (1 - market.discount) / (1 - market.memory * market.discount),
        "myopic": 1.0,
        "neglecting": 0.0,
    }
    weight = weights[check.choice("planner", planner, weights)]
    if weight and market.gain_effect > market.loss_effect:
        raise InputError(
            f"loss-seeking customers (gain_effect {market.gain_effect:g} above loss_effect "
            f"{market.loss_effect:g}) have no steady state inside the price range, because the "
            "best price cycles; use solve(market).simulate(...) to see the cycle"
        )
    newsvendor = Newsvendor(market)
    extra_slopes = {weight * market.gain_effect, weight * market.loss_effect}
    points = [_rest_point(market, newsvendor, extra) for extra in extra_slopes]
    low, high = min(points), max(points)
    warn_of_negative_demand(newsvendor, market.intercept - market.slope * np.array([low, high]))
    return SteadyState(low=low, high=high)


def _rest_point(market: Market, newsvendor: Newsvendor, extra_slope: float) -> float:
    """The root of (4.16), or the price bound that keeps the planner from it."""
    step = 1e-5 * market.intercept

    def urge_to_raise(price: float) -> float:
        demand = market.intercept - market.slope * price
        around = np.array([demand - step, demand + step])
        below, above = newsvendor.exact_cost(newsvendor.exact_level(around), around)
        margin = price - market.unit_cost - (above - below) / (2 * step)
        return demand - margin * (market.slope + extra_slope)

    low, high = market.price_range
    if urge_to_raise(low) <= 0:
        return low
    if urge_to_raise(high) >= 0:
        return high
    return brentq(urge_to_raise, low, high, xtol=1e-12 * high)
