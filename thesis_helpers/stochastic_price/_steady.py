"""The long-run price of Theorem 5.3.1."""

import math
import warnings
from dataclasses import dataclass

from .. import _checks as check
from .._summary import summary_table
from ._market import NoisyMarket


@dataclass(frozen=True, kw_only=True)
class SteadyState:
    """The long-run mean `price`, and the `deterministic_price` that it would be without noise.

    `relative_change` is their relative difference per unit of variance: 0.81 is 81%.
    """

    price: float
    deterministic_price: float
    relative_change: float

    def _repr_html_(self) -> str:
        return summary_table({name.replace("_", " "): x for name, x in vars(self).items()})


def steady_state(market: NoisyMarket) -> SteadyState:
    """The long-run mean of the best price (5.10). Warns if demand is not positive there.

    >>> market = NoisyMarket(intercept=1, slope=0.5, reference_effect=0.5, adaptation_rate=0.3,
    ...                      volatility=0.2, discount_rate=0.05, unit_cost=0.2)
    >>> round(steady_state(market).price, 4)
    1.0441
    """
    check.instance("market", market, NoisyMarket)
    b, a, eta, c = market.intercept, market.slope, market.reference_effect, market.unit_cost
    alpha, gamma = market.adaptation_rate, market.discount_rate

    weight = 2 * a * (gamma + alpha) + gamma * eta
    deterministic = ((gamma + alpha) * (b + a * c) + gamma * eta * c) / weight
    delta = math.sqrt(gamma**2 + 2 * alpha * weight / (a + eta))
    # The bracket in (5.10) is alpha times this. As printed, it cancels when alpha or eta is small.
    curvature = eta**2 / (2 * ((a + eta) * (gamma + delta) + alpha * (2 * a + eta)))
    premium = alpha * curvature / weight
    price = deterministic + market.volatility**2 * premium

    if b - a * price <= 1e-12 * b:  # a demand of exactly 0 may round either way
        warnings.warn(
            f"steady demand is not positive: it is {b - a * price:.4g} at the price {price:.4g}, "
            "so the formula does not describe a market that sells anything",
            stacklevel=2,
        )
    return SteadyState(
        price=price, deterministic_price=deterministic, relative_change=premium / deterministic
    )
