"""One period's stock decision: the cost ψ(d) of section 4.4, and the level that attains it."""

from functools import cached_property

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from .._checks import Array
from .._noise import Noise, tabulate
from ._market import Market, demand_range


class Newsvendor:
    """Expected costs and best stock levels as functions of the mean demand d."""

    def __init__(self, market: Market, nodes: int = 96) -> None:
        # h^γ of section 4.2.1: a unit in stock also ties up its price for a period.
        interest = (1 - market.discount) * market.unit_cost
        self.overage = market.holding_cost + interest
        self.underage = market.backlog_cost - interest
        self.added = _table("additive_noise", market.additive_noise, 0)
        self.factor = _table("multiplicative_noise", market.multiplicative_noise, 1)
        self._added_nodes = self.added.nodes(nodes)
        self._factor_nodes = self.factor.nodes(nodes)
        # The curves bend most near d = 0, so the points lie closest there.
        scale = market.intercept / 8
        least, most = np.arcsinh(np.array(demand_range(market)) / scale)
        self.demands = scale * np.sinh(np.linspace(least - 0.01, most + 0.01, 193))

    def exact_cost(self, level: Array, d: Array) -> Array:
        """E h^γ(level - demand)."""
        surplus = self._expect(level, d, surplus=True)
        mean = d * self.factor.mean + self.added.mean
        return (self.overage + self.underage) * surplus - self.underage * (level - mean)

    def chance_at_most(self, level: Array, d: Array) -> Array:
        """P(demand <= level)."""
        return self._expect(level, d, surplus=False)

    def exact_level(self, d: Array) -> Array:
        """The least level that covers demand with the newsvendor's probability, by bisection."""
        ratio = self.underage / (self.underage + self.overage)
        # By Cantelli's inequality the quantile lies within this distance of the mean.
        reach = 2 * self.spread(d) / np.sqrt(min(ratio, 1 - ratio))
        low, high = d - reach, d + reach
        for _ in range(40):
            middle = (low + high) / 2
            enough = self.chance_at_most(middle, d) >= ratio - 1e-12
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high

    def spread(self, d: Array) -> Array:
        """The standard deviation of demand."""
        return np.hypot(d * self.factor.std, self.added.std)

    def level(self, d: Array) -> Array:
        """`exact_level`, interpolated."""
        return self._curves[0](d)

    def least_cost(self, d: Array) -> Array:
        """ψ(d), interpolated."""
        return self._curves[1](d)

    def joint_nodes(self, count: int, typical_demand: float) -> tuple[Array, Array, Array]:
        """Values of the factor and of the added noise, and their probabilities."""
        counts = [count, count]
        if self.added.std > 0 and self.factor.std > 0:
            counts = [count // 2, count // 2]
            counts[int(self.added.std < typical_demand * self.factor.std)] = count // 4
        factor, factor_mass = self.factor.nodes(counts[0])
        added, added_mass = self.added.nodes(counts[1])
        mass = np.outer(factor_mass, added_mass).ravel()
        return np.repeat(factor, len(added)), np.tile(added, len(factor)), mass

    @cached_property
    def _curves(self) -> tuple[Akima1DInterpolator, Akima1DInterpolator]:
        # Akima's spline does not ring at the kinks that discrete noise gives these curves.
        d = self.demands
        level = self.exact_level(d)
        return Akima1DInterpolator(d, level), Akima1DInterpolator(d, self.exact_cost(level, d))

    def _expect(self, level: Array, d: Array, surplus: bool) -> Array:
        """E max(level - demand, 0) or P(demand <= level).

        One noise is integrated exactly, and the other summed over its nodes. The exact one is the
        continuous one, or else the wider one, since that makes the sum's terms smooth.
        """
        level, d = np.broadcast_arrays(level, d)
        added, factor = self.added, self.factor
        if added.is_discrete == factor.is_discrete:
            over_factor = abs(d) * factor.std > added.std
        else:
            over_factor = (d != 0) & added.is_discrete
        result = np.empty(level.shape)

        values, mass = self._factor_nodes
        x = level[~over_factor, None] - d[~over_factor, None] * values
        result[~over_factor] = (added.surplus(x) if surplus else added.cdf(x)) @ mass

        values, mass = self._added_nodes
        scale = d[over_factor, None]
        x = (level[over_factor, None] - values) / scale
        if surplus:  # dividing by a negative d turns the inequality around
            terms = abs(scale) * (factor.surplus(x) - (scale < 0) * (x - factor.mean))
        else:
            terms = abs((scale < 0) - factor.cdf(x))
        result[over_factor] = terms @ mass
        return result


def _table(field: str, distribution: object, constant: float) -> Noise:
    return (
        Noise.of_atoms([constant], [1]) if distribution is None else tabulate(field, distribution)
    )
