"""Mixture, competing-mode and limited-failure fits against reliability's and surpyval's.

python benchmarks/modes.py [SAMPLES]

Every fit's parameters are scored by one SciPy likelihood. A peer's fit is set aside as collapsed
if a component is a spike on fewer than 3.5 failures, and as single if it is no better than one
Weibull, which is what jaxlife reports as having no optimum.
"""

import contextlib
import io
import sys
import warnings
from collections import Counter

import numpy as np
import surpyval
from peers import QUIET
from reliability import Fitters
from weibull_modes import FAMILIES, generate, is_collapsed, loglik

import jaxlife as jl


def by_reliability(model: str, times: np.ndarray, failed: np.ndarray) -> list[float]:
    fitter, names = {
        "mixture": (Fitters.Fit_Weibull_Mixture, "beta_1 alpha_1 beta_2 alpha_2 proportion_1"),
        "competing": (Fitters.Fit_Weibull_CR, "beta_1 alpha_1 beta_2 alpha_2"),
        "limited": (Fitters.Fit_Weibull_DS, "beta alpha DS"),
    }[model]
    fit = fitter(times[failed], times[~failed], **QUIET)
    return [getattr(fit, name) for name in names.split()]


def by_surpyval(model: str, times: np.ndarray, failed: np.ndarray) -> list[float]:
    if model == "limited":
        fit = surpyval.Weibull.fit(times, c=1 - failed, lfp=True)
        return [*fit.params[::-1], fit.lfp_p]
    fit = surpyval.MixtureModel(surpyval.Weibull, 2)
    fit = fit.fit(times, c=1 - failed) or fit
    return [*np.ravel(np.asarray(fit.params)[:, ::-1]), fit.w[0]]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for number, (model, family) in enumerate(FAMILIES.items()):
        rng = np.random.default_rng(number)
        samples = [generate(model, rng) for _ in range(int(sys.argv[1]) if sys.argv[1:] else 50)]
        data = [jl.Data(times, failed=failed) for times, failed in samples]
        fits, single = jl.fit_many(family, data), jl.fit_many(jl.weibull, data).loglik
        # surpyval's competing risks need each failure's cause, which these samples do not have.
        for peer in [by_reliability] + [by_surpyval] * (model != "competing"):
            verdicts: Counter[str] = Counter()
            for index, sample in enumerate(samples):
                ours = loglik(model, [values[index] for values in fits.params.values()], *sample)
                with contextlib.redirect_stdout(io.StringIO()):
                    params = peer(model, *sample)
                theirs = loglik(model, params, *sample)
                if ours >= theirs - 1e-6:
                    verdicts["higher" if ours > theirs + 1e-3 else "equal"] += 1
                elif is_collapsed(model, params, *sample):
                    verdicts["collapsed"] += 1
                else:
                    verdicts[
                        "single" if theirs < single[index] + 1e-3 else f"LOWER at {index}"
                    ] += 1
            print(f"{model}, {fits.ok.sum()} fitted, {peer.__name__}: {dict(verdicts)}", flush=True)
