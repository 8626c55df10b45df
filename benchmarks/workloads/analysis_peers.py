"""The same questions for reliability and surpyval. Their intervals are Wald's, with no refits."""

import io
import sys
from pathlib import Path

import numpy as np
import surpyval
from matplotlib import pyplot
from reliability import ALT_fitters, Fitters


def load(name):
    return np.genfromtxt(Path(sys.argv[1]) / f"{name}.csv", delimiter=",", skip_header=1).T


hours, failed = load("fans")
fans = {"failures": hours[failed > 0], "right_censored": hours[failed == 0]}
no_plot = {"show_probability_plot": False}

weibull = Fitters.Fit_Weibull_2P(**fans, quantiles=[0.1, 0.05])
pyplot.savefig(io.BytesIO())
pyplot.figure()
weibull.distribution.SF(CI_type="reliability", CI_x=[5000])
pyplot.savefig(io.BytesIO())

not_in_compare = ["Weibull_Mixture", "Weibull_CR", "Weibull_DS", "Beta_2P"]
not_in_compare += ["Normal_2P", "Gumbel_2P"]
plots = ["probability", "histogram", "PP", "best_distribution_probability"]
Fitters.Fit_Everything(**fans, exclude=not_in_compare, **{f"show_{p}_plot": False for p in plots})
Fitters.Fit_Gamma_2P(**fans, quantiles=[0.1], **no_plot)

motors = np.genfromtxt(Path(sys.argv[1]) / "motor_insulation.csv", delimiter=",", names=True)
broken, running = motors[motors["failed"] > 0], motors[motors["failed"] == 0]
ALT_fitters.Fit_Weibull_Exponential(
    failures=broken["hours"],
    failure_stress=broken["celsius"] + 273.15,
    right_censored=running["hours"],
    right_censored_stress=running["celsius"] + 273.15,
    use_level_stress=130 + 273.15,
    show_life_stress_plot=False,
    **no_plot,
)


def cumulative_hazard(t, *params):
    return (1 + t / params[0]) ** 2.0 - 1


own = surpyval.CustomDistribution("own", cumulative_hazard, ["scale"], [(0, None)], (0, np.inf))
print(own.fit(load("flood_levels")))
Fitters.Fit_Weibull_Mixture(load("carbon_fibres"), **no_plot)
