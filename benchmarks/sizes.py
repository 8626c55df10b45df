"""How often each test of fit rejects a true Weibull model at the 5% level.

python benchmarks/sizes.py [--samples N] [--seed N] [CENSORING ...]

Each sample of 20 comes from SciPy, and gets its own test with 199 refits.
"""

import numpy as np
from harness import simulation_options
from intervals import CENSORING, TRUTHS, censored

import jaxlife as jl

STATISTICS = ("ad", "ks", "cvm", "correlation", "lorenz", "spacing")

if __name__ == "__main__":
    options = simulation_options(__doc__, samples=4000)
    print(f"| Censoring | Samples | {' | '.join(STATISTICS)} |\n|---|{'--:|' * 7}")
    for censoring in options.only or CENSORING:
        rng = np.random.default_rng([CENSORING.index(censoring), options.seed])
        data = censored(TRUTHS["weibull"][0], 20, censoring, options.samples, rng)
        fits = jl.fit_many(jl.weibull, data)
        tested = np.flatnonzero(data.failures >= 3).tolist()
        pvalues = [
            [jl.goodness_of_fit(fit, s, 199, i).pvalue for s in STATISTICS]
            for i in tested
            for fit in [fits[i]]
        ]
        rates = 100 * (np.array(pvalues) <= 0.05).mean(axis=0)
        print(
            f"| {censoring} | {len(tested)} | {' | '.join(f'{rate:.1f}' for rate in rates)} |",
            flush=True,
        )
