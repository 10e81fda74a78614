"""One call of the conic solver, in which every status but "optimal" is an error."""

import warnings

import cvxpy as cp
import numpy as np

from .._errors import InfeasibleError, InputError, SolverError

# Clarabel aims at 1e-8. Counterparts have many optimal rules, so it can stall just short of that
# and report "inaccurate", which by default allows 1e-4. With these limits it allows 1e-7.
_STALL_TOLERANCES = {
    "reduced_tol_gap_abs": 1e-7,
    "reduced_tol_gap_rel": 1e-7,
    "reduced_tol_feas": 1e-7,
}
_MAX_VIOLATION = 1e-5
_ADVICE = "the model may be on the edge of infeasibility, or its numbers too far apart in size"


def minimise(objective: cp.Expression, constraints: list[cp.Constraint]) -> None:
    """Leave a minimiser of `objective` in the variables."""
    problem = cp.Problem(cp.Minimize(objective), constraints)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(solver=cp.CLARABEL, max_threads=1, **_STALL_TOLERANCES)
    except cp.SolverError:
        pass  # the status stays unset, and is reported below
    if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        # Those tolerances are relative to the answer's size. On a nearly infeasible model the
        # answer can run off to 1e14 and pass them, so we also test it on the scale of the data.
        violation = max(np.max(constraint.violation(), initial=0) for constraint in constraints)
        size = max(np.max(abs(variable.value), initial=0) for variable in problem.variables())
        violation += size * np.finfo(float).eps  # what rounding could hide
        if violation <= _MAX_VIOLATION:
            return
        raise SolverError(f"Clarabel's answer breaks a constraint by {violation:.2g}; {_ADVICE}")
    if problem.status == cp.INFEASIBLE:
        raise InfeasibleError("no rule of this kind meets the constraints for every z in the set")
    if problem.status == cp.UNBOUNDED:
        # The certificate is a ray of falling cost, which an infeasible model can have too.
        minimise(cp.Constant(0), constraints)
        raise InputError("the model is unbounded: c @ x falls without limit; add a constraint on x")
    raise SolverError(
        f"Clarabel found no reliable answer (status: {problem.status or 'numerical failure'}); "
        f"{_ADVICE}"
    )
