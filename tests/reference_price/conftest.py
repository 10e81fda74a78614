import pytest
from scipy import stats

from thesis_helpers.reference_price import Market


@pytest.fixture(scope="session")
def market():
    """The dissertation's market, with additive noise alone."""
    return Market(
        intercept=40,
        slope=20,
        gain_effect=20,
        loss_effect=20,
        memory=0.15,
        unit_cost=0.2,
        holding_cost=0.1,
        backlog_cost=0.15,
        discount=0.99,
        price_range=(0.5, 1.5),
        additive_noise=stats.norm(0, 5**0.5),
    )
