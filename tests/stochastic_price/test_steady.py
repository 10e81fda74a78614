import math
from dataclasses import astuple, replace
from decimal import Decimal, localcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy.optimize import fsolve

from thesis_helpers import InputError
from thesis_helpers.stochastic_price import NoisyMarket, steady_state

MARKET = NoisyMarket(
    intercept=1,
    slope=0.5,
    reference_effect=0.5,
    adaptation_rate=0.3,
    volatility=0.2,
    discount_rate=0.05,
    unit_cost=0.2,
)


@pytest.mark.cases("stochastic_price.json")
def test_reference_values(case):
    rest = steady_state(NoisyMarket(**case["market"]))
    assert rest.price == pytest.approx(case["price"], rel=1e-7)
    assert rest.deterministic_price == pytest.approx(case["deterministic_price"], rel=1e-7)


@given(effect=st.floats(0.1, 1), rate=st.floats(0.1, 2), volatility=st.floats(0, 0.5))
def test_against_a_numerical_root_of_the_bellman_equation(effect, rate, volatility):
    market = replace(MARKET, reference_effect=effect, adaptation_rate=rate, volatility=volatility)
    b, a, eta, alpha, sigma, gamma, c = astuple(market)
    r = Polynomial([0, 1])

    def price(V):
        return c / 2 + (b + eta * r + alpha * V.deriv()) / (2 * (a + eta))

    def residual(coefficients):
        V = Polynomial(coefficients)
        p = price(V)
        drift = alpha * (p - r) * V.deriv() + sigma**2 / 2 * r * V.deriv(2)
        return ((p - c) * (b - a * p - eta * (p - r)) + drift - gamma * V)([0, 1, 2])

    V = Polynomial(fsolve(residual, [0, 0, 0]))
    assert steady_state(market).price == pytest.approx((price(V) - r).roots()[0], rel=1e-7)


@pytest.mark.parametrize("rate", [1e-8, 1e-3, 1, 1e6])
@pytest.mark.parametrize("effect", [0, 1e-7, 0.5])
def test_against_the_printed_formula_in_eighty_digits(rate, effect):
    market = replace(MARKET, adaptation_rate=rate, reference_effect=effect)
    with localcontext(prec=80):
        b, a, eta, alpha, _, gamma, c = map(Decimal, astuple(market))
        K = 2 * a * (gamma + alpha) + gamma * eta
        delta = (gamma**2 + 2 * alpha * K / (a + eta)).sqrt()
        bracket = (a + eta) / alpha * (gamma - delta) / 2 + (2 * a + eta) / 2
        exact = float(bracket / ((gamma + alpha) * (b + a * c) + gamma * eta * c))
    assert steady_state(market).relative_change == pytest.approx(exact, rel=1e-12, abs=1e-60)


@pytest.mark.parametrize("cost", [2, 3])
def test_demand_that_is_not_positive_warns(cost):
    with pytest.warns(UserWarning, match="steady demand is not positive"):
        assert steady_state(replace(MARKET, unit_cost=cost, volatility=0)).price >= 2 - 1e-12


@pytest.mark.parametrize("field", list(vars(MARKET)))
@pytest.mark.parametrize("value", [-1, math.nan, math.inf, [1, 2], None])
def test_bad_markets(field, value):
    with pytest.raises(InputError, match=f"{field} must be") as error:
        replace(MARKET, **{field: value})
    assert str(error.value).endswith(f"got {value}")
