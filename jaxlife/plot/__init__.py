"""Figures, in Matplotlib. Each takes an optional `ax`, and returns the Axes that it drew on."""

from jaxlife.plot.curves import cdf, density, hazard, survival
from jaxlife.plot.diagnostics import lorenz, pp, qq, spacing
from jaxlife.plot.forecasts import forecast
from jaxlife.plot.objectives import correlation, profile
from jaxlife.plot.page import report
from jaxlife.plot.paper import probability
from jaxlife.plot.stress import life_stress
from jaxlife.plot.studies import mse

__all__ = [
    "cdf",
    "correlation",
    "density",
    "forecast",
    "hazard",
    "life_stress",
    "lorenz",
    "mse",
    "pp",
    "probability",
    "profile",
    "qq",
    "report",
    "spacing",
    "survival",
]
