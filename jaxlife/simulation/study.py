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
from jaxlife.families.family import Conditional, Distribution, Family
from jaxlife.fitting.arguments import Bounds, pose, prepare
from jaxlife.fitting.targets import Target, values_of
from jaxlife.methods.lookup import Methods, label_methods
from jaxlife.runtime.columns import as_table
from jaxlife.runtime.host import PathLike, whole_number
from jaxlife.runtime.progress import showing
from jaxlife.runtime.tables import Row, Tabular
from jaxlife.sampling.schemes import Censoring
from jaxlife.simulation.checkpoint import Checkpoint
from jaxlife.simulation.experiment import Experiment
from jaxlife.simulation.running import run_all
from jaxlife.simulation.tally import REASONS, summarise


@dataclass(frozen=True, repr=False)
class Study(Tabular):
    """The result of `jl.simulate`. It prints as a table, and has `to_frame` and `to_csv`.

    Attributes
    ----------
    rows : list of dict
        One for each true distribution, sample size, method and target. The figures are over the
        replicates that gave an estimate. `failed` counts the others, and `no_optimum`,
        `not_converged`, `invalid` and `not_finite` say why.

    Examples
    --------
    >>> import jaxlife as jl
    >>> study = jl.simulate(jl.exponential(scale=2.0), n=10, replicates=20_000)
    >>> study.rows[0]["true"], study.rows[0]["failed"]
    (2.0, 0)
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
    """Find the bias, variance and MSE of estimators, by a Monte Carlo study.

    Parameters
    ----------
    dist : Distribution or list of them
        The truth.
    n : int or list of int
        The sample sizes.
    replicates : int
        For each truth and size.
    methods : str, method object, list or dict
        All see the same samples.
    targets : dict or list, optional
        Functions of the fitted distribution by label, or parameters' names. The default is the free
        parameters.
    censoring : scheme, optional
        Such as `jl.TypeII(failures=5)`.
    family : Family or str, optional
        The one to fit, if not the true one.
    fixed : dict or list, optional
        Values to hold, or names to hold at their true values.
    seed : int
        A replicate depends only on this and its index.
    executor : concurrent.futures.Executor, optional
        Such as a Dask client's. By default all cores are used.
    checkpoint : str or path, optional
        Finished work is kept here, and the same call resumes from it.
    bounds : dict, optional
        Closed (lower, upper) bounds by name, with None for no limit.
    covariates : dict or data frame, optional
        For a regression, the rows that the units take in turn.
    dtype : dtype
        float64 or float32.
    chunk_size : int, optional
        The replicates in one piece of work.
    progress : bool, optional
        Whether to show a bar. By default a terminal or a notebook gets one.

    Returns
    -------
    Study
        One row for each truth, size, method and target.

    Examples
    --------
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
    problems = tuple(
        tuple(
            pose(as_family(family or truth.family), None, method, _held(fixed, truth), None, bounds)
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
        problems=problems,
        targets=tuple(dict(targets or {name: name for name in r[0].free}) for r in problems),
        censoring=censoring or Censoring(),
        covariates=_design_matrix(truths, family, covariates),
        seed=whole_number("seed", seed, least=0),
        x64=_is_float64(dtype),
    )
    for size in sizes:
        experiment.life_test(size)  # a scheme that cannot work fails now, not after the others
    size = 0 if chunk_size is None else whole_number("chunk_size", chunk_size)
    true = [
        values_of(experiment.frozen_targets(index), truth.params, 2)[0]
        for index, truth in enumerate(truths)
    ]
    store = None if checkpoint is None else Checkpoint(checkpoint, experiment, true)
    with showing("simulate", progress):
        return _tabulate(experiment, true, run_all(experiment, size, executor, store))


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
    if not any(isinstance(family, Conditional) for family in families):
        if covariates is not None:
            raise InputError("covariates need a true distribution from jl.regression")
        return None
    if covariates is None or len(families) > 1 or fitted is not None:
        raise DataError("to simulate a regression, give covariates= and fit the one true model")
    table = as_table(covariates)
    rows = len(next(iter(table.columns.values())))
    return prepare(families.pop(), Data(np.ones(rows), covariates=table))[1].columns.design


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
