"""How often each test of fit rejects a true Weibull model at the 5% level.

python benchmarks/sizes.py [SAMPLES] [CENSORING ...]

Each sample of 20 comes from SciPy, and gets its own test with 199 refits.
"""

import sys

import numpy as np
from intervals import CENSORING, TRUTHS, censored

import jaxlife as jl

STATISTICS = ("ad", "ks", "cvm", "correlation", "lorenz", "spacing")

if __name__ == "__main__":
    samples = int(sys.argv[1]) if sys.argv[1:] else 4000
    print(f"| Censoring | Samples | {' | '.join(STATISTICS)} |\n|---|{'--:|' * 7}")
    for censoring in sys.argv[2:] or CENSORING:
        number = CENSORING.index(censoring)
        data = censored(TRUTHS["weibull"][0], 20, censoring, samples, np.random.default_rng(number))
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
