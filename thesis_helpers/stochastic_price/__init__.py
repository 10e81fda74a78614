"""Chapter 5: pricing in continuous time when the reference price is noisy."""

from ._market import NoisyMarket
from ._steady import SteadyState, steady_state

__all__ = ["NoisyMarket", "SteadyState", "steady_state"]
