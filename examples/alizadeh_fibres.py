"""Alizadeh et al. (2015): four exponentiated Weibull fits to the strength of carbon fibres."""

from common import QUICK, beside, grid, save

import jaxlife as jl

TABLE_1 = {
    "mle": {"power": 1.317, "shape": 2.409, "scale": 2.682435, "loglik": -141.332},
    "lse": {"power": 0.41, "shape": 5.498, "scale": 3.5, "loglik": -153.0544},
    "wlse": {"power": 0.847, "shape": 3.2, "scale": 3.0588529, "loglik": -142.1879},
    "percentile": {"power": 1.56, "shape": 2.151, "scale": 2.518, "loglik": -141.4632},
}
methods = list(TABLE_1)[: 1 if QUICK else None]
ranking = jl.compare(jl.datasets.load("carbon_fibres"), jl.exponentiated_weibull, methods)
print(ranking)
published = {"aic": 288.6641, "bic": 296.4796, "aicc": 288.9141, "hqc": 291.8271}
beside("\nOurs [published]\ncriteria of mle", ranking.rows[0], published)

figure, axes = grid(4, 3)
for fit, row in zip(ranking.fits, axes, strict=False):
    method = fit.method.label
    beside(method, {**fit.params, "loglik": fit.loglik}, TABLE_1[method])
    print(jl.bootstrap(fit, replicates=100 if QUICK else 10_000), end="\n\n")
    for plot, ax in zip((jl.plot.qq, jl.plot.pp, jl.plot.density), row, strict=True):
        plot(fit, ax).set_title(f"{plot.__name__}, {method}")
save(figure, "alizadeh_fibres")
