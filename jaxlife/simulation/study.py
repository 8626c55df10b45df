"""`simulate`: a whole Monte Carlo study in one call."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxlife.data.data import Data
from jaxlife.errors import DataError, InputError, InputTypeError
from jaxlife.families.catalogue import as_family
from jaxlife.families.distribution import Distribution
from jaxlife.families.family import Family
from jaxlife.fitting.request import Bounds, request
from jaxlife.fitting.targets import Target, values_of
from jaxlife.methods.catalogue import Methods, label_methods
from jaxlife.runtime.columns import as_table
from jaxlife.runtime.host import PathLike, whole_number
from jaxlife.runtime.tables import Row, Tabular
from jaxlife.simulation.censoring import Censoring
from jaxlife.simulation.checkpoint import Checkpoint
from jaxlife.simulation.experiment import Experiment
from jaxlife.simulation.running import run_all
from jaxlife.simulation.tally import REASONS, summarise


@dataclass(frozen=True, repr=False)
class Study(Tabular):
    """One row for each true distribution, sample size, method and target.

    The figures are over the replicates that gave an estimate. `failed` counts the others, and
    `no_optimum`, `not_converged`, `invalid` and `not_finite` say why.
    """

    rows: list[Row]

    def _shown(self) -> list[Row]:
        hidden = {"variance", "variance_stderr", "bias_stderr"}
        hidden |= {reason for reason in REASONS if not any(row[reason] for row in self.rows)}
        if len({row["distribution"] for row in self.rows}) == 1:
            hidden.add("distribution")
        return [{k: v for k, v in row.items() if k not in hidden} for row in self.rows]


def simulate(
    dist: Distribution | Sequence[Distribution],
    n: int | Iterable[int],
    replicates: int = 10_000,
    methods: Methods = "mle",
    targets: Mapping[str, Target] | Sequence[str] | None = None,
    censoring: Censoring | None = None,
    family: str | Family | None = None,
    fixed: Mapping[str, float] | Sequence[str] | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    *,
    bounds: Bounds = None,
    covariates: Any = None,
    dtype: Any = np.float64,
    chunk_size: int | None = None,
    progress: bool | None = None,
) -> Study:
    """The bias, variance and MSE of estimators, on samples from one or several distributions.

    `targets` are functions of the fitted distribution, by label; the default is the free
    parameters. `fixed` is a dict of values, or a list of names to hold at their true values.
    `family` is the one to fit, if not the true one. For a regression, the units take the rows of
    `covariates` in turn. A replicate depends only on `seed` and its index.

    >>> import jaxlife as jl
    >>> study = jl.simulate(jl.exponential(scale=2.0), n=10, replicates=20_000)
    >>> round(study.rows[0]["mse"], 1)  # scale^2 / n
    0.4
    """
    truths = tuple(dist) if isinstance(dist, list | tuple) else (dist,)
    if not truths or not all(isinstance(truth, Distribution) for truth in truths):
        raise InputTypeError("simulate takes distributions, such as jl.weibull(shape=2, scale=100)")
    if any(np.ndim(value) for truth in truths for value in truth.params.values()):
        raise InputError("each true parameter must be one number; give a list of distributions")
    if censoring is not None and not isinstance(censoring, Censoring):
        raise InputTypeError(
            f"censoring must be a scheme such as jl.TypeII(failures=5), not {censoring!r}"
        )
    sizes = tuple(
        dict.fromkeys(whole_number("n", one) for one in (n if isinstance(n, Iterable) else [n]))
    )
    whole_number("the number of sample sizes", len(sizes))
    if whole_number("replicates", replicates) >= 2**32:
        raise InputError("replicates must be below 2**32")
    labelled = label_methods(methods)
    requests = tuple(
        tuple(
            request(
                as_family(family or truth.family), method, _held(fixed, truth), None, bounds, "auto"
            )
            for method in labelled.values()
        )
        for truth in truths
    )
    if targets is not None and not isinstance(targets, Mapping):
        targets = {name: name for name in ([targets] if isinstance(targets, str) else targets)}
    experiment = Experiment(
        truths=truths,
        sizes=sizes,
        replicates=int(replicates),
        labels=tuple(labelled),
        requests=requests,
        targets=tuple(dict(targets or {name: name for name in r[0].free}) for r in requests),
        censoring=censoring or Censoring(),
        covariates=_design_matrix(truths, family, covariates),
        seed=whole_number("seed", seed, least=0),
        x64=_is_float64(dtype),
    )
    for size in sizes:
        experiment.design(size)  # a scheme that cannot work fails now, not after the others
    true = [
        values_of(experiment.frozen_targets(index), truth.params, 2)[0]
        for index, truth in enumerate(truths)
    ]
    store = None if checkpoint is None else Checkpoint(checkpoint, experiment, true)
    size = 0 if chunk_size is None else whole_number("chunk_size", chunk_size)
    return _tabulate(experiment, true, run_all(experiment, size, executor, store, progress))


def _is_float64(dtype: Any) -> bool:
    with contextlib.suppress(TypeError, ValueError, SyntaxError):
        if np.dtype(dtype) in (np.float32, np.float64):
            return np.dtype(dtype) == np.float64
    raise InputError("dtype must be float64 or float32")


def _held(fixed: Mapping[str, float] | Sequence[str] | None, truth: Distribution) -> Any:
    if fixed is None or isinstance(fixed, Mapping):
        return fixed
    names = [fixed] if isinstance(fixed, str) else fixed
    return {name: truth.params[truth.family.parameter(name).name] for name in names}


def _design_matrix(truths: Sequence[Distribution], fitted: Any, covariates: Any) -> Any:
    families = {truth.family for truth in truths}
    if not any(family.has_covariates for family in families):
        if covariates is not None:
            raise InputError("covariates need a true distribution from jl.regression")
        return None
    if covariates is None or len(families) > 1 or fitted is not None:
        raise DataError("to simulate a regression, give covariates= and fit the one true model")
    table = as_table(covariates)
    rows = len(next(iter(table.columns.values())))
    return families.pop().prepare(Data(np.ones(rows), covariates=table))[1]


def _tabulate(
    experiment: Experiment, true: list[np.ndarray], cells: dict[Any, np.ndarray]
) -> Study:
    return Study(
        [
            {
                "distribution": repr(truth),
                "n": n,
                "method": label,
                "target": target,
                "true": float(value),
                **summarise(cell, value),
            }
            for index, truth in enumerate(experiment.truths)
            for n in experiment.sizes
            for label, by_target in zip(experiment.labels, cells[index, n], strict=True)
            for target, value, cell in zip(
                experiment.targets[index], true[index], by_target, strict=True
            )
        ]
    )
