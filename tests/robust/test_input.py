import math

import pytest
from scipy import sparse

from thesis_helpers import InputError
from thesis_helpers.robust import Ball, Box, Polytope, UncertainLP, solve

FIELDS = {"c": [1], "A": [[-1]], "B": [[0]], "b": [0], "db": [[1, 1]]}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Box(lower=1, upper=-1), "lower = 1 up to upper = -1"),
        (lambda: Box(lower=[0, 3], upper=2), r"lower\[1\] = 3"),
        (lambda: Box(lower=math.nan, upper=1), "lower must be a number, got nan"),
        (lambda: Box(lower=[0, 0], upper=[1, 1, 1]), r"\(2,\) and \(3,\)"),
        (lambda: Ball(radius=-2), "radius must be at least 0, got -2"),
        (lambda: Ball(radius="3"), "radius must be a number, got '3'"),
        (lambda: Ball(radius=1, norm=3), "norm must be one of .* got 3"),
        (lambda: Polytope(A=[[1, 0]], b=[1, 2]), r"b must have shape \(1,\), got shape \(2,\)"),
    ],
)
def test_bad_sets(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [math.nan]}, r"c\[0\] must be finite, got nan"),
        ({"A": [[1, 2]]}, r"A must have shape \(1, 1\), got shape \(1, 2\)"),
        ({"B": [[1], [1, 2]]}, "B must be numbers"),
        ({"B": sparse.csr_array([[math.inf]])}, "B must be finite, got inf"),
        ({"dA": [[[1]]]}, "db must have shape"),
        ({"db": None}, "nothing is uncertain"),
        ({"sees": [[1, 0.5]]}, "sees .* got 0.5"),
    ],
)
def test_bad_models(change, message):
    with pytest.raises(InputError, match=message):
        UncertainLP(**FIELDS | change)


@pytest.mark.parametrize(
    ("uncertainty", "message"),
    [
        (Box(lower=0, upper=1) & Box(lower=2, upper=3), "empty"),
        (Box(lower=1, upper=2) & Ball(radius=1.4), "empty"),
        (Polytope(A=[[1, 1]], b=-2) & Ball(radius=1), "empty"),
        (Box(lower=0, upper=math.inf), "unbounded"),
        (Polytope(A=[[1, 1], [-1, -1]], b=1), "unbounded"),
        (Box(lower=[0, 0, 0], upper=1), r"lower must have shape \(2,\)"),
        ((-1, 1), "uncertainty must be"),
    ],
)
def test_sets_that_do_not_fit(uncertainty, message):
    with pytest.raises(InputError, match=message):
        solve(UncertainLP(**FIELDS), uncertainty)


def test_a_triangle_is_bounded():
    triangle = Polytope(A=[[1, 1], [-1, 0], [0, -1]], b=[1, 2, 3])
    assert solve(UncertainLP(**FIELDS), triangle).value == pytest.approx(5)


def test_bad_rule_and_bad_z():
    with pytest.raises(InputError, match="rule must be one of .* got 'linear'"):
        solve(UncertainLP(**FIELDS), Ball(radius=1), "linear")
    with pytest.raises(InputError, match="z must have shape"):
        solve(UncertainLP(**FIELDS), Ball(radius=1)).recourse([1, 2, 3])
