"""The methods by name. This imports none of them, so that the command line can list them."""

from typing import Any

# For each: its module in this folder, its class there, and the options of that.
METHODS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "mle": ("likelihood", "MaximumLikelihood", {}),
    "lse": ("least_squares", "LeastSquares", {}),
    "wlse": ("least_squares", "LeastSquares", {"weights": "variance"}),
    "percentile": ("percentile", "Percentile", {}),
    "percentile(base)": ("percentile", "Percentile", {"on": "base"}),
    "correlation": ("correlation", "PlotCorrelation", {}),
    "amle": ("approximate", "ApproximateLikelihood", {}),
    "umvue": ("unbiased", "Unbiased", {}),
    "rrx": ("rank_regression", "RankRegression", {"on": "x"}),
    "rry": ("rank_regression", "RankRegression", {"on": "y"}),
    "cvm": ("cramer_von_mises", "CramerVonMises", {}),
    "ad": ("anderson_darling", "AndersonDarling", {}),
    "moments": ("moments", "Moments", {}),
    "lmoments": ("l_moments", "LMoments", {}),
    "mps": ("spacing", "MaximumSpacing", {}),
}
