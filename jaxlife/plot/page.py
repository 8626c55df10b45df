"""The report: one HTML page that needs no other file."""

import base64
import io
import math
from collections.abc import Callable, Iterator
from importlib import resources
from typing import Any

from jaxlife.errors import FitError, InputError
from jaxlife.families.family import Conditional
from jaxlife.fitting.results import Fit
from jaxlife.inference.catalogue import INTERVALS
from jaxlife.inference.findings import Findings, Questions, findings
from jaxlife.plot import curves, diagnostics, forecasts, paper, stress
from jaxlife.plot.canvas import detached_axes
from jaxlife.runtime.host import PathLike, optional, write_atomically
from jaxlife.runtime.progress import shows_progress
from jaxlife.runtime.tables import for_readers


@shows_progress
def report(
    fit: Fit,
    path: PathLike,
    title: str = "Life data",
    level: float = 0.95,
    *,
    progress: bool | None = None,
) -> None:
    """Write the data, estimates, plots, a test of fit and the notes, as one HTML page.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    path : str or path
        The page needs no other file.
    title : str
        Its heading.
    level : float
        The confidence level.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    None
        The page is written to `path`.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.weibull, jl.datasets.load("ball_bearings"))
    >>> jl.plot.report(fit, "bearings.html", title="Ball bearings")
    """
    write_report(findings(fit, Questions(level)), path, title)


def write_report(found: Findings, path: PathLike, title: str) -> None:
    jinja = optional("jinja2", "plot")
    source = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja.Environment(autoescape=True, undefined=jinja.StrictUndefined)
    environment.filters["show"] = for_readers
    used = dict.fromkeys(row["method"] for row in found.parameters + found.predictions)
    page = environment.from_string(source).render(
        title=title,
        found=found,
        fit=found.fit,
        intervals={method: INTERVALS[method] for method in used if method},
        figures=list(_figures(found)),
    )
    write_atomically(path, page)


def band_options(found: Findings) -> dict[str, Any]:
    level = found.questions.level if found.has_intervals else None
    return {"level": level, "method": found.questions.interval or "auto"}


def _figures(found: Findings) -> Iterator[tuple[str, str | None]]:
    fit, band = found.fit, band_options(found)
    wanted: dict[str, Callable[[Any], Any]] = {
        "Probability plot. If the family suits the data, the failures follow the line.": (
            lambda ax: paper.probability(fit, ax, **band)
        ),
        "The fraction that survives to each age, as fitted and as seen.": (
            lambda ax: curves.survival(fit, ax, **band)
        ),
        "The hazard. If it rises, units wear out; if it falls, the weak ones fail early.": (
            lambda ax: curves.hazard(fit, ax)
        ),
        "Observed against fitted quantiles. A good fit lies along the diagonal.": (
            lambda ax: diagnostics.qq(fit, ax)
        ),
    }
    if isinstance(fit.family, Conditional):
        caption = "Life against stress. Beyond the tested levels it rests on the formula alone."
        wanted[caption] = lambda ax: stress.life_stress(fit, None, found.questions.use, ax, **band)
    if found.forecast and 0 < (last := found.forecast.horizon.max()) < math.inf:
        caption = "Further failures among the units that still run, with a prediction interval."
        asked = (found.questions.level, found.questions.seed)
        wanted[caption] = lambda ax: forecasts.forecast(fit, last, ax, *asked)
    for caption, draw in wanted.items():
        try:
            figure = draw(detached_axes()).figure
        except (InputError, FitError) as error:
            yield f"{caption.split('.')[0]}: not drawn, since {error}.", None
            continue
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=130)
        yield caption, base64.b64encode(image.getvalue()).decode()
