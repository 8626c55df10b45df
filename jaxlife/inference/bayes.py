"""Posteriors by NumPyro's NUTS."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxlife.data.data import Data
from jaxlife.errors import DataError, FitError, InputError, InputTypeError
from jaxlife.families.family import Distribution, Family
from jaxlife.families.parameters import Parameter, Params
from jaxlife.fitting.arguments import Bounds, Values, pose, prepare
from jaxlife.fitting.entry import fit
from jaxlife.fitting.targets import Target, freeze, values_of
from jaxlife.inference.intervals import Interval
from jaxlife.methods.likelihood import MaximumLikelihood, loglik
from jaxlife.methods.method import Problem
from jaxlife.runtime.host import check_level, optional, whole_number
from jaxlife.runtime.precision import own_settings
from jaxlife.runtime.tables import Row, Tabular

_WORST_RHAT = 1.01
_FEWEST_EFFECTIVE_DRAWS = 400


def as_numpyro(dist: Distribution) -> Any:
    """A distribution for `numpyro.sample`.

    For censored data, give `jl.log_likelihood` to `numpyro.factor` instead.

    Parameters
    ----------
    dist : Distribution
        Its parameters may be traced.

    Returns
    -------
    numpyro.distributions.Distribution
        The same distribution.

    Examples
    --------
    >>> import jaxlife as jl
    >>> round(float(jl.as_numpyro(jl.exponential(scale=1)).log_prob(2.0)), 4)
    -2.0
    """
    return optional("jaxlife.inference.numpyro_distribution", "numpyro").Lifetime(dist)


@dataclass(frozen=True, repr=False)
class Posterior(Tabular):
    """Draws from a posterior, from `jl.posterior`.

    Attributes
    ----------
    draws : dict of arrays
        Of each free parameter, with the shape (chains, draws).
    rhat, ess : dict
        The split R-hat and the effective sample size, on ranks.
    divergences : int
        How many transitions diverged.
    notes : tuple of str
        Why not to rely on the draws, if there is a reason.

    Examples
    --------
    >>> import jaxlife as jl
    >>> from numpyro.distributions import LogNormal
    >>> priors = {"scale": LogNormal(0, 2)}
    >>> found = jl.posterior(jl.exponential, [1, 2, 6], priors, draws=50, warmup=50)
    >>> found.interval("scale").method
    'posterior'
    """

    family: Family
    fixed: Params
    draws: dict[str, np.ndarray]
    rhat: dict[str, float]
    ess: dict[str, float]
    divergences: int

    @property
    def params(self) -> Params:
        """All the draws in one row, with the fixed values."""
        both = {**self.fixed, **{name: draws.ravel() for name, draws in self.draws.items()}}
        return {name: both[name] for name in self.family.names}

    @property
    def dist(self) -> Distribution:
        """One distribution for each draw."""
        return Distribution(self.family, self.params)

    @property
    def notes(self) -> tuple[str, ...]:
        troubles = {
            f"{self.divergences} transitions diverged": self.divergences > 0,
            f"R-hat is above {_WORST_RHAT}": not np.max(list(self.rhat.values())) <= _WORST_RHAT,
            "there are few effective draws": not np.min(list(self.ess.values()))
            >= _FEWEST_EFFECTIVE_DRAWS,
        }
        found = " and ".join(trouble for trouble, present in troubles.items() if present)
        return (f"Do not rely on these draws yet: {found}.",) if found else ()

    @property
    def rows(self) -> list[Row]:  # type: ignore[override]
        return [
            {"parameter": name, "mean": float(draws.mean()), "sd": float(draws.std(ddof=1))}
            | {f"{share:g}%": float(np.percentile(draws, share)) for share in (2.5, 50, 97.5)}
            | {"rhat": self.rhat[name], "ess": round(np.nan_to_num(self.ess[name]))}
            for name, draws in self.draws.items()
        ]

    def _footnotes(self) -> list[str]:
        return [f"{self.divergences} divergences", *self.notes]

    def interval(self, target: Target, level: float = 0.95) -> Interval:
        """The median and the equal-tailed credible interval of a parameter or a function."""
        check_level(level)
        function = freeze(target, self.family, MaximumLikelihood())
        values = values_of(function, self.params, 0)
        shares = [0.5, (1 - level) / 2, (1 + level) / 2]
        ends = np.quantile(values, shares, axis=0, method="inverted_cdf").reshape(
            3, *function.shape
        )
        median, lower, upper = (end if end.ndim else float(end) for end in ends)
        return Interval(
            median, lower, upper, "posterior", level, "both", len(values), 0, self.notes
        )


def posterior(
    family: str | Family,
    data: Any,
    priors: Mapping[str, Any],
    fixed: Values = None,
    bounds: Bounds = None,
    draws: int = 2000,
    warmup: int = 1000,
    chains: int = 4,
    seed: int = 0,
) -> Posterior:
    """Draw from the posterior with NumPyro's NUTS.

    The chains start around the maximum of the likelihood, or at the priors' medians where there is
    none, as with no failures.

    Parameters
    ----------
    family : Family or str
        Such as `jl.weibull`, not called, or its name.
    data : Data, array-like or data frame
        One sample. A frame is read as by `jl.read`.
    priors : dict
        A NumPyro distribution for each free parameter. It is cut off at the ends of the parameter's
        range.
    fixed : dict, optional
        Parameters to hold, by name.
    bounds : dict, optional
        Closed (lower, upper) bounds by name, with None for no limit.
    draws, warmup : int
        For each chain.
    chains : int
        How many run side by side.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    Posterior
        The draws and their diagnostics.

    Examples
    --------
    >>> import jaxlife as jl
    >>> from numpyro.distributions import LogNormal
    >>> priors = {"scale": LogNormal(0, 2)}
    >>> found = jl.posterior(jl.exponential, [1, 2, 6], priors, draws=50, warmup=50)
    >>> found.draws["scale"].shape
    (4, 50)
    """
    numpyro = optional("numpyro", "numpyro")
    family, data = prepare(family, data)
    if data.y is not None or data.times.ndim != 1:
        raise DataError("posterior takes one sample of lifetimes")
    problem = pose(family, None, "mle", fixed, None, bounds)
    for name in priors:
        family.parameter(name)
    if set(priors) != set(problem.free) or not priors:
        raise InputError(f"give one prior for each free parameter: {', '.join(problem.free)}")
    if not all(isinstance(prior, numpyro.distributions.Distribution) for prior in priors.values()):
        raise InputTypeError("a prior is a NumPyro distribution, such as LogNormal(0, 1)")
    sizes = {"num_warmup": warmup, "num_samples": draws, "num_chains": chains}
    sizes = {
        key: whole_number(key, size, least=1 if "chains" in key else 4)
        for key, size in sizes.items()
    }

    with own_settings():
        keys = jax.random.split(jax.random.key(whole_number("seed", seed, least=0)), 3)
        ranges = {name: _range(problem, name, priors[name]) for name in problem.free}
        center, basis = _start(problem, data, priors, ranges, keys[0])
        supports = optional("jaxlife.inference.numpyro_distribution", "numpyro").support_of
        links = {n: numpyro.distributions.biject_to(supports(span)) for n, span in ranges.items()}

        def constrained(x: Any) -> tuple[Params, Any]:
            free = dict(zip(links, jnp.asarray(center) + basis @ x, strict=True))
            values = {name: link(free[name]) for name, link in links.items()}
            return values, sum(links[n].log_abs_det_jacobian(free[n], values[n]) for n in links)

        def potential(x: Any) -> Any:
            values, stretch = constrained(x)
            belief = sum(priors[name].log_prob(value).sum() for name, value in values.items())
            sample = jax.tree.map(jnp.asarray, data)
            return -(
                loglik(Distribution(family, problem.fixed | values), sample) + belief + stretch
            )

        starts = 0.5 * jax.random.normal(keys[1], (chains, len(center)))
        if not np.isfinite(jax.jit(jax.vmap(potential))(starts)).all():
            raise FitError("the posterior is 0 where the chains would start; check the priors")
        kernel = numpyro.infer.NUTS(potential_fn=potential, dense_mass=True, target_accept_prob=0.9)
        sampler = numpyro.infer.MCMC(kernel, chain_method="vectorized", progress_bar=False, **sizes)
        sampler.run(
            keys[2], init_params=starts if chains > 1 else starts[0], extra_fields=["diverging"]
        )
        values = jax.vmap(jax.vmap(constrained))(sampler.get_samples(group_by_chain=True))[0]
        found = {name: np.asarray(values[name]) for name in problem.free}
        divergences = int(sampler.get_extra_fields()["diverging"].sum())
    # On ranks, the diagnostics hold for posteriors without a variance too.
    ranks = {
        n: v.ravel().argsort().argsort().reshape(v.shape).astype(float) for n, v in found.items()
    }
    rhat = {name: float(numpyro.diagnostics.split_gelman_rubin(r)) for name, r in ranks.items()}
    ess = {name: float(numpyro.diagnostics.effective_sample_size(r)) for name, r in ranks.items()}
    return Posterior(family, problem.fixed, found, rhat, ess, divergences)


def _range(problem: Problem, name: str, prior: Any) -> Parameter:
    parameter = problem.family.parameter(name)
    lower, upper = problem.bounds.get(name, (parameter.lower, parameter.upper))
    lower = max(float(lower), float(getattr(prior.support, "lower_bound", -np.inf)))
    upper = min(float(upper), float(getattr(prior.support, "upper_bound", np.inf)))
    if not lower < upper:
        raise InputError(f"the prior of {name} gives no weight to the values that it may take")
    return Parameter(name, lower, upper)


def _start(
    problem: Problem, data: Data, priors: Mapping[str, Any], ranges: dict[str, Parameter], key: Any
) -> tuple[np.ndarray, np.ndarray]:
    """An unconstrained center, and a basis in which the posterior is roughly round."""

    def coordinate(name: str, values: Any) -> np.ndarray:
        with np.errstate(all="ignore"):
            return ranges[name].unconstrain(np.asarray(values, float), np)

    def believed(name: str) -> float:
        try:
            values = coordinate(name, priors[name].sample(key, (201,)))
        except NotImplementedError:  # an improper prior
            return 0.0
        return float(np.median(values[np.isfinite(values)])) if np.isfinite(values).any() else 0.0

    try:
        found = fit(
            problem.family, data, fixed=problem.fixed, bounds=problem.bounds, solver="newton"
        )
        center = np.array([coordinate(name, found.params[name]) for name in ranges])
    except (FitError, DataError):
        center = np.full(len(ranges), np.nan)
    if np.isfinite(center).all():
        ends = np.array([[span.lower, span.upper] for span in ranges.values()])
        slopes = (1 / np.abs(ends.T - [found.params[name] for name in ranges])).sum(axis=0)
        slopes[slopes == 0] = 1
        return center, slopes[:, None] * found._covariance_root
    center = np.array(
        [x if np.isfinite(x) else believed(n) for n, x in zip(ranges, center, strict=True)]
    )
    return center, 0.1 * np.eye(len(ranges))
