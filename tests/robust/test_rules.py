import itertools
import math
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

from thesis_helpers import InfeasibleError, InputError, SolverError
from thesis_helpers.robust import Ball, Box, Polytope, UncertainLP, solve

RULES = ["static", "affine", "split", "tight"]
TILT = np.array([[1.0, 1, 0], [0, -1, 2]])

# Each set, and the same set written for cvxpy.
SETS = {
    "box": (Box(lower=-0.5, upper=1), lambda z: [z >= -0.5, z <= 1]),
    "ball": (Ball(radius=1.5), lambda z: [cp.norm(z) <= 1.5]),
    "diamond": (Ball(radius=1.5, norm=1), lambda z: [cp.norm1(z) <= 1.5]),
    "cube": (Ball(radius=0.8, norm=math.inf), lambda z: [cp.abs(z) <= 0.8]),
    "cut ball": (
        Box(lower=-0.7, upper=[1, math.inf, 0]) & Ball(radius=1.2),
        lambda z: [z >= -0.7, z[0] <= 1, z[2] <= 0, cp.norm(z) <= 1.2],
    ),
    "off centre": (
        Box(lower=[0.3, -1, -1], upper=[1, -0.2, 1]) & Ball(radius=1.1),
        lambda z: [z >= [0.3, -1, -1], z <= [1, -0.2, 1], cp.norm(z) <= 1.1],
    ),
    "everything": (
        Polytope(A=TILT, b=[-0.2, 0.5]) & Ball(radius=1) & Ball(radius=1.4, norm=1),
        lambda z: [TILT @ z <= [-0.2, 0.5], cp.norm(z) <= 1, cp.norm1(z) <= 1.4],
    ),
}


def random_lp(seed):
    """Minimise x[0], a bound on a positive mix of y, where each y[i] covers three lines in z."""
    random = np.random.default_rng(seed)
    A = np.vstack([np.zeros((9, 2)), [[-1, 0], [0, 1], [0, -1]]])
    A[:9, 1] = random.normal(size=9)
    dA = np.zeros((3, 12, 2))
    dA[:, :9, 1] = random.normal(size=(3, 9)) * (random.random((3, 9)) < 0.3)
    db = np.vstack([random.normal(size=(9, 3)) * (random.random((9, 3)) < 0.6), np.zeros((3, 3))])
    B = np.vstack([-np.repeat(np.eye(3), 3, axis=0), random.uniform(1, 2, 3), np.zeros((2, 3))])
    b = np.append(random.normal(size=9) / 4, [0, 1, 1])
    return UncertainLP(c=[1, 0], A=A, B=B, b=b, dA=dA, db=db, sees=np.tri(3))


def absolute_values(n):
    """Example 2.2.1."""
    A = np.append(np.zeros(2 * n), -1)[:, None]
    B = np.vstack([-np.eye(n), -np.eye(n), np.ones(n)])
    db = np.vstack([np.eye(n), -np.eye(n), np.zeros(n)])
    return UncertainLP(c=[1], A=A, B=B, b=np.zeros(2 * n + 1), db=db)


def violation(lp, result, z):
    return (
        (lp.A + np.tensordot(z, lp.dA, 1)) @ result.x + lp.B @ result.recourse(z) - lp.b - lp.db @ z
    )


def worst_violations(lp, result, inside):
    """The rule is affine on each orthant, so maximising over each of them is exact."""
    z, signs, slope = cp.Variable(3), cp.Parameter(3), cp.Parameter(3)
    problem = cp.Problem(cp.Maximize(slope @ z), [*inside(z), cp.multiply(signs, z) >= 0])
    at_zero = violation(lp, result, np.zeros(3))
    worst = np.full(len(at_zero), -np.inf)
    for orthant in itertools.product([-1, 1], repeat=3):
        signs.value = np.array(orthant)
        steps = np.array([violation(lp, result, e) - at_zero for e in np.diag(orthant)])
        for row, gradient in enumerate(steps.T * orthant):
            slope.value = gradient
            worst[row] = max(
                worst[row],
                at_zero[row] + problem.solve(solver=cp.HIGHS if problem.is_qp() else cp.CLARABEL),
            )
    return worst


@pytest.mark.parametrize("name", SETS)
def test_rules_are_feasible_and_ordered(name):
    uncertainty, inside = SETS[name]
    lp = random_lp(seed=len(name))
    results = [solve(lp, uncertainty, rule) for rule in RULES]
    assert (np.diff([result.value for result in results]) < 1e-6).all()
    for result in results:
        worst = worst_violations(lp, result, inside)
        assert worst.max() < 1e-6
        if result.rule in ("static", "affine"):
            assert worst[9] > -1e-5  # the bound on the cost is attained, so nothing is wasted


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rule", ["affine", "tight"])
@pytest.mark.parametrize(
    ("lower", "upper"), [([-1, -0.5, -2], [1, 1, 0.5]), ([0.2, -2, -1], [1, -1, 1])]
)
def test_value_on_a_box_equals_a_linear_program_over_its_corners(seed, rule, lower, upper):
    lp, rows, limits = random_lp(seed), [], []
    corners = [{low, np.clip(0, low, high), high} for low, high in zip(lower, upper, strict=True)]
    for z in map(np.array, itertools.product(*corners)):
        parts = [z] if rule == "affine" else [np.maximum(z, 0), np.maximum(-z, 0)]
        on_rule = [lp.B[:, i] * part[j] for part in parts for i, j in np.argwhere(lp.sees)]
        rows.append(np.column_stack([lp.A + np.tensordot(z, lp.dA, 1), lp.B, *on_rule]))
        limits.append(lp.b + lp.db @ z)
    exact = linprog(
        np.eye(rows[0].shape[1])[0], np.vstack(rows), np.hstack(limits), bounds=(None, None)
    )
    assert solve(lp, Box(lower=lower, upper=upper), rule).value == pytest.approx(
        exact.fun, abs=1e-6
    )


@pytest.mark.parametrize(("norm", "split"), [(1, 1), (2, 2), (math.inf, 4)])
def test_example_2_4_1(norm, split):
    lp, ball = absolute_values(4), Ball(radius=1, norm=norm)
    assert solve(lp, ball, "affine").value == pytest.approx(4)
    assert solve(lp, ball, "split").value == pytest.approx(split)


@pytest.mark.parametrize("rule", RULES)
def test_radius_zero_is_the_nominal_problem(rule):
    lp = random_lp(0)
    nominal = linprog(np.eye(5)[0], np.hstack([lp.A, lp.B]), lp.b, bounds=(None, None))
    assert solve(lp, Ball(radius=0), rule).value == pytest.approx(nominal.fun, abs=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(unit):
    lp, ball = random_lp(2), Ball(radius=1)
    expected = solve(lp, ball).value
    rows = np.where(np.arange(12) % 2, unit, 1)[:, None]
    by_rows = replace(
        lp, A=rows * lp.A, B=rows * lp.B, dA=rows * lp.dA, db=rows * lp.db, b=rows[:, 0] * lp.b
    )
    assert solve(by_rows, ball).value == pytest.approx(expected)
    for scaled in (replace(lp, b=unit * lp.b, db=unit * lp.db), replace(lp, c=unit * lp.c)):
        assert solve(scaled, ball).value / unit == pytest.approx(expected)


def test_a_decision_ignores_what_it_cannot_see():
    result = solve(random_lp(1), Ball(radius=1))
    y = result.recourse([[0.1, 0.2, 0.3], [0.1, -0.5, 0.6]])
    assert y[0, 0] == y[1, 0]
    assert y[0, 2] != y[1, 2]


def test_a_model_without_recourse():
    lp = UncertainLP(c=[-1], A=[[2]], B=np.zeros((1, 0)), b=[6], dA=[[[1]]])
    assert solve(lp, Box(lower=-1, upper=1)).x == pytest.approx([2])


def test_infeasible_and_unbounded_models_give_no_number():
    fields = {"c": [1], "A": [[0], [0]], "B": [[1], [-1]], "b": [0, 0], "db": [[1], [-1]]}
    with pytest.raises(InfeasibleError):
        solve(UncertainLP(**fields), Ball(radius=1), "static")
    with pytest.raises(InputError, match="model is unbounded"):
        solve(UncertainLP(**fields), Ball(radius=1), "affine")


def test_a_solver_that_stops_early_gives_no_number(monkeypatch):
    original = cp.Problem.solve
    monkeypatch.setattr(cp.Problem, "solve", lambda self, **kw: original(self, max_iter=2, **kw))
    with pytest.raises(SolverError, match="user_limit"):
        solve(random_lp(0), Ball(radius=1))
