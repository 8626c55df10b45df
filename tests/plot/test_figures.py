"""What the figures draw."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from pytest import approx

import jaxlife as jl


@pytest.mark.parametrize("family", ["weibull", "inverse_weibull", "lognormal", "loglogistic"])
def test_a_family_is_straight_on_its_paper(family):
    ax = jl.plot.probability(jl.fit(family, jl.datasets.load("fans")), level=None)
    x, y = ax.transScale.transform(ax.lines[0].get_xydata()).T
    assert np.corrcoef(x, y)[0, 1] == approx(1, abs=1e-12)
    assert len(ax.lines[1].get_xdata()) == 12
    plt.close(ax.figure)


def test_the_survival_plot_shows_the_product_limit_estimate_in_a_band():
    fit = jl.fit(jl.weibull, jl.Data([1, 2, 3, 4, 5], failed=[1, 0, 1, 1, 0]))
    ax = jl.plot.survival(fit, method="wald")
    assert ax.lines[1].get_ydata() == approx([1, 4 / 5, 8 / 15, 4 / 15, 4 / 15])
    assert ax.patches[0].get_path().contains_point((3, fit.dist.sf(3)))
    plt.close(ax.figure)


def test_the_profile_plot_peaks_at_the_estimate():
    fit = jl.fit(jl.weibull, jl.datasets.load("fans"))
    ax = jl.plot.profile(fit, "shape")
    shapes, logliks = ax.lines[0].get_data()
    held = jl.fit(jl.weibull, fit.data, fixed={"shape": shapes[5]})
    assert logliks[5] == approx(held.loglik)
    assert logliks.max() == approx(fit.loglik)
    plt.close(ax.figure)
