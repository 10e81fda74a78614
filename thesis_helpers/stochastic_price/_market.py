"""The market of section 5.2."""

from dataclasses import dataclass

from .. import _checks as check


@dataclass(frozen=True, kw_only=True)
class NoisyMarket:
    """Demand arrives at the rate `intercept - slope * p - reference_effect * (p - r)`.

    The reference price r follows `dr = adaptation_rate * (p - r) dt + volatility * sqrt(r) dW`.
    Each unit costs `unit_cost`, and profit is discounted continuously at `discount_rate`.
    """

    intercept: float
    slope: float
    reference_effect: float
    adaptation_rate: float
    volatility: float
    discount_rate: float
    unit_cost: float

    def __post_init__(self) -> None:
        check.store_numbers(self, "intercept", "slope", "adaptation_rate", "discount_rate", above=0)
        check.store_numbers(self, "reference_effect", "volatility", "unit_cost", at_least=0)
