"""Say in the user's terms why a fit failed, or what to know about one that did not."""

import math

import numpy as np

from jaxlife.data.checks import raise_first_fault
from jaxlife.data.data import Data
from jaxlife.data.turnbull import UNSETTLED
from jaxlife.errors import DataError, FitError, Status
from jaxlife.fitting.request import Request
from jaxlife.fitting.solve import Solution
from jaxlife.methods.method import Flaw

_FEW_FAILURES = 5


def failure(request: Request, data: Data, solution: Solution) -> Exception:
    status, flaw = Status(int(solution.status)), Flaw(int(solution.flaw))
    if status == Status.INVALID:
        return _data_error(request, data, flaw)
    if flaw == Flaw.UNSETTLED:
        return FitError(f"{UNSETTLED}, so there are no plotting positions; 'mle' needs none")
    if status == Status.NOT_CONVERGED:
        return FitError(
            f"the solvers gave up on {request.family.name} by {request.method.label!r}. Check that "
            "the objective is smooth and finite for this data, and try start=, bounds= or fixed=.",
            status,
        )
    return FitError(f"no optimum exists: {_cause(request, data, solution, flaw)}.", status)


def notes(request: Request, data: Data, solution: Solution, solver: str) -> tuple[str, ...]:
    family, params, found = request.family, solution.params, []
    for name, (lower, upper) in request.bounds.items():
        if params[name] in (lower, upper):
            found.append(
                f"The {name} is on its bound, {params[name]:g}, so it has no standard error."
            )
    by_likelihood = request.method.name == "mle"
    if family.threshold in request.free and by_likelihood:
        found.append(
            "With a free location the likelihood can grow without limit at the first failure, "
            "so this is its best local maximum."
        )
    if solution.rival and np.isfinite(list(solution.rival.values())).any():
        if limit := family.limit(solution.rival):
            found.append(f"This is a local optimum. The family fits better still in {limit}.")
        elif not (by_likelihood and family.threshold):
            found.append("This is a local optimum; the fit improves further toward an edge.")
    if family.threshold and params[family.threshold] >= _first_failure(data):
        found.append("The location is beyond the first failure, which this fit deems impossible.")
    failures = data.failures
    if (data.count % 1).any():
        found.append(
            f"The counts are not whole numbers. Standard errors take them for {data.n:.6g} units, "
            "though the estimates of 'mle' do not depend on their scale."
        )
    elif data.y is None and failures < _FEW_FAILURES:
        found.append(
            f"With only {failures:g} failure{'s' * int(failures != 1)}, standard errors are rough; "
            "use an interval."
        )
    if solution.stalled:
        found.append(f"The solver {solver!r} made little progress; Newton's steps did the work.")
    return (*found, *data.guesses)


def _first_failure(data: Data) -> float:
    return float(data.upper[data.count > 0].min())


def _data_error(request: Request, data: Data, flaw: Flaw) -> DataError:
    label = request.method.label
    if flaw == Flaw.BAD_ROW:
        raise_first_fault(data.columns)
    if flaw == Flaw.CENSORING:
        needs = "complete" if label == "umvue" else "complete or censored at its failure times"
        return DataError(f"{label!r} needs a sample that is {needs}; 'mle' takes any censoring")
    if flaw == Flaw.ARRAY_LENGTH:
        return DataError(
            "lengths differ: an array of `weights` or `positions` needs one value for each of the "
            f"{int((data.exact & (data.count > 0)).sum())} failures"
        )
    if flaw == Flaw.LOCATION:
        return DataError(
            f"{label!r} needs the location below the first failure, {_first_failure(data):g}"
        )
    return DataError(
        f"too few points for {label!r} to estimate {', '.join(request.free)} from {data.describe()}"
        f" at {len(np.unique(data.upper[data.failed]))} different times; fix a parameter"
    )


def _cause(request: Request, data: Data, solution: Solution, flaw: Flaw) -> str:
    family, params = request.family, solution.params
    if flaw == Flaw.NO_FAILURES:
        return f"there are no failures yet, so a longer life fits better. {_bound(request, data)}"
    if flaw == Flaw.DEGENERATE:
        return "with every parameter free this objective falls to 0; fix the base's parameters"
    if obstacle := family.obstacle(data):
        return obstacle
    used = data.count > 0
    latest, first = data.lower[used].max(), _first_failure(data)
    if latest <= first and len(request.free) > 1:
        if latest == 0:
            return "every unit had failed by its first inspection, so a shorter life fits better"
        return (
            f"every failure could have happened at the one time {first:g}, and no unit is known to "
            "have lasted longer, so the fitted spread shrinks to 0. Fix the shape (or sigma) from "
            "experience, as in fixed={'shape': 2} or --fix shape=2"
        )
    if (name := family.threshold) in request.free:
        span = latest - first
        if abs(first - params[name]) < 1e-3 * span and request.method.name == "mle":
            return (
                f"the location runs into the first failure, {first:g}, where the likelihood is "
                "still rising. Use least squares ('lse'), the plot's correlation ('correlation') "
                "or maximum spacing ('mps'), or fix the location"
            )
        if params[name] < first - 100 * span:
            return "the location runs to minus infinity. Bound it, or use a family without one"
    if limit := family.limit(params):
        return f"{family.name} runs to {limit}"
    reached = ", ".join(f"{name} = {params[name]:.3g}" for name in request.free)
    return (
        f"the fit keeps improving, or stays level, toward an edge (it reached {reached}), so the "
        "data do not determine every parameter. Fix or bound one, or use a simpler family"
    )


def _bound(request: Request, data: Data) -> str:
    """The 95% lower bound on a Weibull's life after no failures, which needs a known shape."""
    if request.family.name not in ("weibull", "exponential") or not data.times.max() > 0:
        return "With weibull and a fixed shape, this message gives a lower bound on life"
    shape, longest = float(request.fixed.get("shape", 1.0)), data.times.max()
    exposure = data.count @ ((data.times / longest) ** shape - (data.entry / longest) ** shape)
    scale = longest * (exposure / -math.log(0.05)) ** (1 / shape)
    advice = ". Fix the shape (fixed={'shape': 2}, --fix shape=2) for a bound that suits you"
    return (
        f"With a shape of {shape:g}, the one-sided 95% lower bound is {scale:.6g} for the scale "
        f"and {scale * (-math.log(0.9)) ** (1 / shape):.6g} for the B10 life"
    ) + (advice if "shape" in request.free else "")
