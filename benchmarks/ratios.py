"""How often the default likelihood-ratio test, and chi-square, reject a true model at 5%.

python benchmarks/ratios.py [--samples N] [--seed N] [shape | covariate | limited ...]

Of 20 units, half are expected to fail before the test stops. The lives come from SciPy, and each
sample gets its own test with 199 replicates.
"""

import numpy as np
from harness import simulation_options
from scipy import stats

import jaxlife as jl

UNITS = 20
CASES = {  # the true shape, and the two models
    "shape": (1.0, jl.exponential, jl.weibull),
    "covariate": (2.0, jl.weibull, jl.regression(jl.weibull, scale="x")),
    "limited": (2.0, jl.weibull, jl.limited(jl.weibull)),
}

if __name__ == "__main__":
    options = simulation_options(__doc__, samples=4000)
    print("| Smaller | Larger | Samples | Default | Chi-square |\n|---|---|--:|--:|--:|")
    for case in options.only or CASES:
        shape, *models = CASES[case]
        truth = stats.weibull_min(shape, 0, 100)
        rng = np.random.default_rng([list(CASES).index(case), options.seed])
        lives, stop = truth.rvs((options.samples, UNITS), random_state=rng), truth.median()
        table = {"x": np.linspace(-1, 1, UNITS)}
        data = jl.Data(np.minimum(lives, stop), failed=lives <= stop, covariates=table)
        smaller, larger = (jl.fit_many(model, data) for model in models)
        pvalues = [
            [
                jl.likelihood_ratio(*pair, method, index, replicates=199).pvalue
                for method in ("auto", "chi2")
            ]
            for index in np.flatnonzero(smaller.ok & larger.ok).tolist()
            for pair in [(smaller[index], larger[index])]
        ]
        cells = " | ".join(f"{100 * size:.1f}" for size in np.mean(np.array(pvalues) <= 0.05, 0))
        names = " | ".join(f"`{model.name}`" for model in models)
        print(f"| {names} | {len(pvalues)} | {cells} |", flush=True)
