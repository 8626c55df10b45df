"""Several families or methods on one sample, ranked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from jaxlife.covariates.modes import uses_causes
from jaxlife.errors import DataError, FitError, InputError, unknown_name
from jaxlife.families.catalogue import FAMILIES, as_family
from jaxlife.families.family import Family
from jaxlife.fitting.arguments import covariates_of
from jaxlife.fitting.entry import fit
from jaxlife.fitting.results import Fit
from jaxlife.inference.catalogue import CRITERIA
from jaxlife.methods.lookup import Methods, label_methods
from jaxlife.reading.samples import as_data
from jaxlife.runtime.progress import advance, counting, shows_progress
from jaxlife.runtime.tables import Row, Tabular
from jaxlife.runtime.threads import in_parallel


@dataclass(frozen=True, repr=False)
class Comparison(Tabular):
    """Fits in order of a criterion, from `jl.compare`.

    Attributes
    ----------
    rows : list of dict
        Best first. `delta` is how far a row's criterion is behind the best.
    fits : list
        The `Fit` behind each row, or None where it gives a `reason`.
    best : Fit
        The first.

    Examples
    --------
    >>> import jaxlife as jl
    >>> ranking = jl.compare(jl.datasets.load("fans"), ["weibull", "lognormal"])
    >>> round(ranking.rows[1]["delta"], 2)
    1.21
    """

    rows: list[Row]
    fits: list[Fit | None]

    @property
    def best(self) -> Fit:
        if self.fits[0] is None:
            raise FitError(f"nothing could be fitted: {self.rows[0]['reason']}")
        return self.fits[0]

    def _shown(self) -> list[Row]:
        return [{k: v for k, v in row.items() if k != "reason"} for row in self.rows]

    def _footnotes(self) -> list[str]:
        reasons = [
            f"{r['family']} by {r['method']}: {r['reason']}" for r in self.rows if r["reason"]
        ]
        guesses = self.fits[0].data.guesses if self.fits[0] else ()
        return [*reasons, *(f"Note: {guess}" for guess in guesses)]


@shows_progress
def compare(
    data: Any,
    families: Sequence[str | Family] | str | Family | None = None,
    methods: Methods = "mle",
    criterion: str = "aic",
    *,
    progress: bool | None = None,
) -> Comparison:
    """Fit several families, by one or more methods, and rank the fits.

    Parameters
    ----------
    data : Data, array-like or data frame
        One sample. A frame is read as by `jl.read`.
    families : list, optional
        Families or their names. The default is nine built-in ones.
    methods : str, method object, list or dict
        Each is tried with each family.
    criterion : str
        "aic", "aicc", "bic" or "hqc".
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    Comparison
        Best first. A family that cannot be fitted keeps its row, with a reason.

    Examples
    --------
    >>> import jaxlife as jl
    >>> ranking = jl.compare(jl.datasets.load("fans"), ["weibull", "lognormal"])
    >>> ranking.best.family.name
    'lognormal'
    """
    if criterion not in CRITERIA:
        raise unknown_name("criterion", criterion, CRITERIA)
    listed = [families] if isinstance(families, str | Family) else families
    chosen = [as_family(family) for family in (FAMILIES if listed is None else listed)]
    if not chosen:
        raise InputError("give at least one family")
    data = as_data(
        data,
        [name for family in chosen for name in covariates_of(family)],
        any(family.support.signed for family in chosen),
    )
    if data.y is not None or data.times.ndim != 1:
        raise DataError("compare takes one sample of lifetimes")

    if len({uses_causes(family, data) for family in chosen}) > 1:
        raise InputError(
            "the likelihood of competing modes includes the causes, and that of other families "
            "does not, so they cannot be ranked together; for that, leave the causes out"
        )

    def attempt(pair: tuple[Family, tuple[str, Any]]) -> tuple[Row, Fit | None]:
        family, (label, method) = pair
        try:
            found, reason = fit(family, data, method, solver="newton"), ""
            status = found.status.name
        except (FitError, InputError) as error:
            found, reason = None, str(error)
            status = error.status.name if isinstance(error, FitError) else "INVALID"
        advance(1, "models")
        size = len(found.free if found else family.names)
        row = {"family": family.name, "method": label, "parameters": size}
        row |= {name: float(getattr(found, name, math.nan)) for name in ("loglik", *CRITERIA)}
        return {**row, "delta": math.nan, "status": status, "reason": reason}, found

    pairs = [(family, item) for family in chosen for item in label_methods(methods).items()]
    with counting(len(pairs), "models"):
        results = list(in_parallel(attempt, pairs))
    results.sort(key=lambda result: result[0][criterion] if result[1] else math.inf)
    results.sort(key=lambda result: result[1] is None)
    rows = [{**row, "delta": row[criterion] - results[0][0][criterion]} for row, _ in results]
    return Comparison(rows, [found for _, found in results])
