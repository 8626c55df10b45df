"""Ranking families."""

from pytest import approx
from support import FANS

import jaxlife as jl


def test_a_comparison_ranks_and_keeps_what_cannot_be_fitted():
    ranking = jl.compare(FANS, ["weibull3", jl.weibull, "lognormal"])
    assert [row["family"] for row in ranking.rows] == ["lognormal", "weibull", "weibull3"]
    assert ranking.rows[0]["aic"] == approx(4 + 2 * 134.549648)
    assert ranking.best.family == jl.lognormal
    assert "first failure" in ranking.rows[2]["reason"]
    assert "first failure" in repr(ranking)
