"""Alizadeh et al. (2015): five estimators of the density and the CDF at 1, with the base known."""

from common import QUICK, grid, save

import jaxlife as jl

SETS = [
    (1, 1, 1),
    (2, 2, 2),
    (3, 3, 3),
    (0.5, 2, 0.5),
    (1, 2, 0.5),
    (0.5, 2, 1),
    (1, 2, 3),
    (1, 3, 2),
    (3, 2, 1),
]
METHODS = {
    "mle": "mle",
    "umvue": "umvue",
    "percentile": jl.Percentile(on="base"),
    "lse": "lse",
    "wlse": "wlse",
}
TRUTHS = [
    jl.exponentiated_weibull(power=power, shape=shape, scale=scale) for power, shape, scale in SETS
]


def run(truths=TRUTHS, sizes=range(5, 101), methods=METHODS):
    targets = {"pdf": lambda d: d.pdf(1.0), "cdf": lambda d: d.cdf(1.0)}
    return jl.simulate(truths, sizes, 1000, methods, targets, fixed=["shape", "scale"])


if __name__ == "__main__":
    study = run(TRUTHS, [5, 10], ["mle", "umvue"]) if QUICK else run()
    simulated = {
        (r["distribution"], r["method"], r["target"]): r["mse"] for r in study.rows if r["n"] == 5
    }
    print(
        "MSE of the density at n = 5: simulated [exact]. The paper ranks the MLE first throughout."
    )
    for values, truth in zip(SETS, TRUTHS, strict=True):
        cells = (
            f"{method} {simulated[repr(truth), method, 'pdf']:.3g} "
            f"[{jl.exact_mse(truth, 5, 1.0, method):.3g}]"
            for method in ("mle", "umvue")
        )
        print(f"power, shape, scale = {values}: {', '.join(cells)}")
    print(f"{sum(row['failed'] for row in study.rows)} estimates failed")

    for target in ("pdf", "cdf"):
        figure, axes = grid(3, 3)
        for index, ax in enumerate(axes.flat):
            jl.plot.mse(study, target, ax, distribution=index, baseline="mle")
        save(figure, f"alizadeh_{target}")
