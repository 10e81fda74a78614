"""Chapter 4: price and stock when customers remember past prices."""

from ._market import Market
from ._policy import Policy, solve
from ._steady import SteadyState, steady_state

__all__ = ["Market", "Policy", "SteadyState", "solve", "steady_state"]
