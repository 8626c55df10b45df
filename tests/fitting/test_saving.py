"""Saved fits."""

import json

import numpy as np
import pytest
from own_families import lomax, plain_weibull
from pytest import approx
from support import STORED

import jaxlife as jl
from jaxlife.fitting.saving import VERSION

TIMES = jl.datasets.load("ball_bearings").times


@pytest.mark.parametrize(
    "make",
    [
        lambda: jl.fit(jl.weibull, jl.datasets.load("fans")),
        lambda: jl.fit(jl.weibull, TIMES, bounds={"shape": (3, None)}),
        lambda: jl.fit(
            jl.weibull, TIMES, jl.LeastSquares(weights=np.arange(23.0)), fixed={"shape": 2}
        ),
        lambda: jl.fit(jl.inverse_weibull, jl.Data.ranked([1, 2, 4], [2, 3, 6], 8), "amle"),
    ],
)
def test_a_fit_comes_back_whole(make, tmp_path):
    fit = make()
    fit.save(tmp_path / "fit.json")
    loaded = jl.load(tmp_path / "fit.json")
    assert repr(loaded) == repr(fit)
    assert loaded.params == fit.params
    assert loaded.free == fit.free
    np.testing.assert_equal(loaded.data.columns, fit.data.columns)
    np.testing.assert_equal(vars(loaded.method), vars(fit.method))


def test_a_users_family_is_passed_in_and_checked(tmp_path):
    path, fit = tmp_path / "fit.json", jl.fit(plain_weibull, TIMES, solver="newton")
    fit.save(path)
    assert jl.load(path, family=plain_weibull).dist.quantile(0.1) == fit.dist.quantile(0.1)
    with pytest.raises(ValueError, match="family=plain_weibull"):
        jl.load(path)
    with pytest.raises(ValueError, match="not the family that was fitted"):
        jl.load(path, family=lomax)


def test_version_1_opens():
    fit = jl.load(STORED / "fit_1.json")
    assert fit.params["scale.arrhenius(celsius)"] == approx(0.83793907)
    assert fit.stderr["scale.intercept"] == approx(1.500573, rel=1e-5)
    assert fit.dist.at(celsius=130).params["scale"] == approx(47417.7, rel=1e-5)


def test_a_hostile_or_bad_file_is_explained_and_not_run(tmp_path):
    stored, path, sign = (
        json.loads((STORED / "fit_1.json").read_text()),
        tmp_path / "f.json",
        tmp_path / "ran",
    )
    hostile = stored["family"] | {"formulas": {"scale": f"I(open({str(sign)!r}, 'w'))"}}
    for content, message in (
        (stored | {"family": hostile}, "not allowed"),
        (stored | {"version": VERSION + 1}, "newer jaxlife"),
        (stored | {"params": {}}, "cannot load"),
        ([1, 2], "not a saved jaxlife fit"),
    ):
        path.write_text(json.dumps(content))
        with pytest.raises(ValueError, match=message):
            jl.load(path)
    assert not sign.exists()


def test_the_steps_are_saved(tmp_path):
    fit = jl.fit(jl.weibull, TIMES)
    fit.save(tmp_path / "fit.json")
    assert jl.load(tmp_path / "fit.json").steps == fit.steps
