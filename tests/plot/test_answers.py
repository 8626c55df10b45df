"""The figures of forecasts and of causes, and the room for legends."""

import numpy as np
import pytest
from pytest import approx
from support import BEARINGS, FANS

import jaxlife as jl
from jaxlife.plot.canvas import detached_axes


def test_a_forecast_is_drawn_up_to_its_horizon():
    fit = jl.fit(jl.weibull, FANS)
    ax, ahead = jl.plot.forecast(fit, 5000, detached_axes()), jl.forecast(fit, 5000)
    assert ax.lines[0].get_xydata()[[0, -1]].ravel() == approx([0, 0, 5000, ahead.expected])
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == ahead.upper


def test_each_mode_has_the_points_of_its_own_censored_plot():
    cause = np.where(np.arange(23) % 3 == 0, "a", "b")
    fit = jl.fit(jl.competing(a=jl.weibull, b=jl.weibull), jl.Data(BEARINGS, cause=cause))
    ax = jl.plot.probability(fit, detached_axes(), level=None)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["a", "b", "all modes"]
    alone = jl.fit(jl.weibull, jl.Data(BEARINGS, failed=cause == "a"))
    points = jl.plot.probability(alone, detached_axes(), level=None).lines[1].get_xydata()
    assert ax.lines[1].get_xydata() == approx(points)


@pytest.mark.parametrize("level", [0.95, None])
@pytest.mark.parametrize("draw", [jl.plot.lorenz, jl.plot.spacing])
def test_the_legend_lies_above_every_point(draw, level):
    ax = draw(jl.fit(jl.weibull, BEARINGS), detached_axes(), level, replicates=199)
    ax.figure.draw_without_rendering()
    highest = ax.transData.transform((0, ax.dataLim.y1))[1]
    assert highest + 4 < ax.get_legend().get_window_extent().y0
