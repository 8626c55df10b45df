"""Say in the user's terms why a fit failed, or what to know about one that did not."""

import math

import numpy as np

from jaxlife.covariates.checks import group_without_failures
from jaxlife.covariates.model import Regression
from jaxlife.covariates.modes import mode_without_failures
from jaxlife.data.turnbull import UNSETTLED
from jaxlife.errors import DataError, FitError, Status
from jaxlife.families.builtin.weibull import Weibull
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.methods.checks import check_rows
from jaxlife.methods.likelihood import MaximumLikelihood
from jaxlife.methods.method import Accepts, Flaw, Problem
from jaxlife.runtime.precision import own_settings
from jaxlife.search.solution import Solution
from jaxlife.search.strategies.catalogue import strategy_for
from jaxlife.search.threshold import threshold_of, without_threshold

_FEW_FAILURES = 5


def failure(problem: Problem, solution: Solution) -> Exception:
    status, flaw = Status(int(solution.status)), Flaw(int(solution.flaw))
    if status == Status.INVALID:
        return _data_error(problem, flaw)
    if flaw == Flaw.UNSETTLED:
        return FitError(f"{UNSETTLED}, so there are no plotting positions; 'mle' needs none")
    if end := _end_at_the_data(problem, solution.params):
        return FitError(
            f"the search ran into the data with the {end} end of the support. If the density there "
            "grows without limit, no optimum exists: use 'mps' or 'lse'. If it does not, make that "
            "end a parameter of its own, so that an optimum on it can be found.",
            status,
        )
    if status == Status.NOT_CONVERGED:
        return FitError(
            f"the solvers gave up on {problem.family.name} by {problem.method.label!r}. Check that "
            "the objective is smooth and finite for this data, and try start=, bounds=, fixed= or "
            "a higher max_steps.",
            status,
        )
    return FitError(f"no optimum exists: {_cause(problem, solution, flaw)}.", status)


def _end_at_the_data(problem: Problem, params: Params) -> str | None:
    support, data = problem.family.support, problem.data
    if support.is_positive or not support.moves(problem.free) or not problem.method.peaks_on_edges:
        return None
    with own_settings():
        gaps = {end: problem.edge_gap(side, params) for side, end in enumerate(("lower", "upper"))}
    near = 1e-4 * (data.last_seen - data.first_failure)
    return next((end for end, gap in gaps.items() if abs(float(gap)) < near), None)


def notes(problem: Problem, solution: Solution, solver: str) -> tuple[str, ...]:
    family, data, params, found = problem.family, problem.data, solution.params, []
    threshold = threshold_of(family)
    for name, (lower, upper) in problem.bounds.items():
        if params[name] in (lower, upper):
            found.append(
                f"The {name} is on its bound, {params[name]:g}, so it has no standard error."
            )
    by_likelihood = isinstance(problem.method, MaximumLikelihood)
    with own_settings():
        on_edge = problem.on_edge(params)
    for side, name, _ in family.support.edges:
        if on_edge.get(name, False):
            time = (data.first_failure, data.last_seen)[side]
            found.append(
                f"The estimate of {name} puts the edge of the support on the "
                f"{('smallest', 'largest')[side]} time, {time:g}, so it has no standard error."
            )
    if threshold in problem.free and by_likelihood:
        found.append(
            "With a free location the likelihood can grow without limit at the first failure, "
            "so this is its best local maximum."
        )
    margin = np.finfo(float).eps ** 0.4 * abs(solution.objective)
    if solution.runaway and solution.runaway[0] < solution.objective - margin:
        if limit := _limit(family, solution.runaway[1]):
            found.append(f"This is a local optimum. The family fits better still in {limit}.")
        elif not (by_likelihood and threshold):
            found.append("This is a local optimum; the fit improves further toward an edge.")
    if threshold and params[threshold] >= data.first_failure:
        found.append("The location is beyond the first failure, which this fit deems impossible.")
    if data.columns.count is not None and (data.count % 1).any():
        found.append(
            f"The counts are not whole numbers. Standard errors take them for {data.n:.6g} units, "
            "though the estimates of 'mle' do not depend on their scale."
        )
    elif data.y is None and (failures := data.failures) < _FEW_FAILURES:
        found.append(
            f"With only {failures:g} failure{'s' * int(failures != 1)}, standard errors are rough; "
            "use an interval."
        )
    if solution.stalled:
        found.append(f"The solver {solver!r} made little progress; Newton's steps did the work.")
    return (*found, *data.guesses)


def _data_error(problem: Problem, flaw: Flaw) -> DataError:
    data, label = problem.data, problem.method.label
    if flaw == Flaw.BAD_ROW:
        check_rows(problem.family, data)
    if flaw == Flaw.CENSORING:
        by_rank = Accepts.SKIPPED_RANKS in problem.method.accepts
        needs = "complete or censored at its failure times" if by_rank else "complete"
        return DataError(f"{label!r} needs a sample that is {needs}; 'mle' takes any censoring")
    if flaw == Flaw.ARRAY_LENGTH:
        return DataError(
            "lengths differ: an array of `weights` or `positions` needs one value for each of the "
            f"{int((data.exact & (data.count > 0)).sum())} failures"
        )
    if flaw == Flaw.SUPPORT and problem.family.support.edges:
        return DataError(
            f"the fixed values or bounds keep the support of {problem.family.name} from covering "
            f"the data, {data.first_failure:g} to {data.last_seen:g}"
        )
    if flaw == Flaw.SUPPORT:
        return DataError(
            f"{label!r} needs the location below the first failure, {data.first_failure:g}"
        )
    return DataError(
        f"too few points for {label!r} to estimate {', '.join(problem.free)} from {data.describe()}"
        f" at {len(np.unique(data.upper[data.failed]))} different times; fix a parameter"
    )


def _cause(problem: Problem, solution: Solution, flaw: Flaw) -> str:
    family, data, params = problem.family, problem.data, solution.params
    if flaw == Flaw.NO_FAILURES:
        return f"there are no failures yet, so a longer life fits better. {_bound(problem)}"
    if flaw == Flaw.DEGENERATE:
        return "with every parameter free this objective falls to 0; fix the base's parameters"
    if flaw == Flaw.NO_SOLUTION:
        return f"no member of {family.name} has this sample's {problem.method.label}; try 'mle'"
    if isinstance(family, Regression) and (group := group_without_failures(family, data)):
        return group
    if mode := mode_without_failures(family, data):
        return mode
    used = data.count > 0
    latest, first = data.lower[used].max(), data.first_failure
    if latest <= first and len(problem.free) > 1:
        if latest == data.origin:
            return "every unit had failed by its first inspection, so a shorter life fits better"
        return (
            f"every failure could have happened at the one time {first:g}, and no unit is known to "
            "have lasted longer, so the fitted spread shrinks to 0. Fix the shape (or sigma) from "
            "experience, as in fixed={'shape': 2} or --fix shape=2"
        )
    if (name := threshold_of(family)) in problem.free:
        span = latest - first
        if abs(first - params[name]) < 1e-3 * span and isinstance(
            problem.method, MaximumLikelihood
        ):
            return (
                f"the location runs into the first failure, {first:g}, where the likelihood is "
                "still rising. Use least squares ('lse'), the plot's correlation ('correlation') "
                "or maximum spacing ('mps'), or fix the location"
            )
        if params[name] < first - 100 * span:
            return "the location runs to minus infinity. Bound it, or use a family without one"
    if limit := _limit(family, params):
        return f"{family.name} runs to {limit}"
    reached = ", ".join(f"{name} = {params[name]:.3g}" for name in problem.free)
    return (
        f"the fit keeps improving, or stays level, toward an edge (it reached {reached}), so the "
        "data do not determine every parameter. Fix or bound one, or use a simpler family"
    )


def _limit(family: Family, params: Params) -> str | None:
    return strategy_for(without_threshold(family)).limit(params)


def _bound(problem: Problem) -> str:
    """The 95% lower bound on a Weibull's life after no failures, which needs a known shape."""
    data = problem.data
    if not isinstance(problem.family, Weibull) or not data.times.max() > 0:
        return "With weibull and a fixed shape, this message gives a lower bound on life"
    shape, longest = float(problem.fixed.get("shape", 1.0)), data.times.max()
    exposure = data.count @ ((data.times / longest) ** shape - (data.entry / longest) ** shape)
    scale = longest * (exposure / -math.log(0.05)) ** (1 / shape)
    advice = ". Fix the shape (fixed={'shape': 2}, --fix shape=2) for a bound that suits you"
    return (
        f"With a shape of {shape:g}, the one-sided 95% lower bound is {scale:.6g} for the scale "
        f"and {scale * (-math.log(0.9)) ** (1 / shape):.6g} for the B10 life"
    ) + (advice if "shape" in problem.free else "")
