"""The closed-form approximate MLE."""

from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.positions import points, unit_points
from jaxlife.errors import InputError
from jaxlife.families.family import Distribution
from jaxlife.families.parameters import Params
from jaxlife.methods.likelihood import ByLikelihood
from jaxlife.methods.method import Accepts, Flaw, Loss, Problem, Solved
from jaxlife.methods.paper import line_of
from jaxlife.numerics.floats import as_float
from jaxlife.numerics.special import log_subtract
from jaxlife.numerics.sums import weighted_mean


@jax.tree_util.register_static
@dataclass(frozen=True)
class ApproximateLikelihood(ByLikelihood):
    """The method "amle": likelihood equations, linearised about the expected order statistics.

    This is Kang and Han's (2015) closed form, for any location-scale family. The sample must be
    complete or censored by rank: type II, multiply type II or progressive.

    Examples
    --------
    >>> import jaxlife as jl
    >>> sample = jl.datasets.load("flood_levels")
    >>> fit = jl.fit(jl.inverse_weibull, sample, jl.ApproximateLikelihood())
    >>> round(fit.params["shape"], 6)
    4.335915
    """

    name = "amle"
    accepts = Accepts.SKIPPED_RANKS | Accepts.PADDING

    def loss(self, problem: Problem) -> Loss:
        data, line, support = problem.data, line_of(self, problem.family), problem.family.support
        if support.moves(problem.free):
            raise InputError("'amle' cannot estimate a location: fix it, or use 'correlation'")
        rows = points(data)
        seen = unit_points(data, rows)
        standard, weight = line.standard, seen.weight
        logs = line.abscissa(support.elapsed(seen.time, problem.fixed))
        expected = standard.ppf(seen.positions(0.0))
        place = jnp.arange(len(weight))

        # Units that were withdrawn at a failure, or whose ranks were skipped just before one
        suspended = jnp.where(data.censored & (data.times > data.origin), data.count, 0.0)
        follows = jnp.searchsorted(seen.time, data.times, side="right") - 1
        follows = jax.lax.cummax(jnp.where(weight > 0, place, 0))[follows]
        withdrawn = jnp.zeros_like(weight).at[follows].add(suspended)
        stray = ((suspended > 0) & (seen.time[follows] != data.times)).any()
        skipped = jnp.where(weight > 0, jnp.diff(seen.rank, prepend=0.0) - 1, 0.0)

        def standard_loglik(z: Array) -> Array:
            total = weight @ standard.logpdf(z) + withdrawn @ standard.logsf(z)
            if data.columns.upper is None:
                return total
            cdf = standard.logcdf(z)
            previous = jnp.where((skipped > 0) & (place > 0), jnp.roll(cdf, 1), -jnp.inf)
            return total + skipped @ log_subtract(cdf, previous)

        score, curve = jax.linearize(jax.grad(standard_loglik), expected)
        failures, at_zero = weight.sum(), score - curve(expected)

        def clipped(params: Params, name: str | None) -> Params:
            if name in problem.bounds:
                return {**params, name: jnp.clip(params[name], *problem.bounds[name])}
            return {**params, name: problem.fixed[name]} if name in problem.fixed else params

        def solve(dist: Distribution) -> Params:
            middle = weighted_mean(logs, weight)
            y = logs - middle
            # Each linearised equation reads a + (b - c mu) / sigma = 0.
            first, second = curve(jnp.ones_like(y)), score + curve(expected)
            a1, b1, c1 = at_zero.sum(), first @ y, first.sum()
            a2, b2, c2 = failures - expected @ curve(expected), second @ y, second.sum()
            sigma_known = line.sigma_name not in problem.free
            if sigma_known:
                mu = (b1 + a1 / line.slope(dist.params)) / c1
            else:
                mu = (a2 * b1 - a1 * b2) / (a2 * c1 - a1 * c2)
            mu = line.mu(clipped(line.from_line(middle + mu, as_float(1.0)), line.mu_name))
            u = logs - mu
            linear, constant = at_zero @ u, u @ curve(u)
            sigma = (jnp.sqrt(linear**2 - 4 * failures * constant) - linear) / (2 * failures)
            return clipped(clipped(line.from_line(mu, sigma), line.sigma_name), line.mu_name)

        loss = super().loss(problem)
        flaws = {
            Flaw.NO_FAILURES: failures == 0,
            Flaw.CENSORING: stray,
            Flaw.TOO_FEW: rows.distinct().sum() < len(problem.free),
            Flaw.SUPPORT: loss.flaws[Flaw.SUPPORT],
        }
        return replace(loss, solved=Solved(problem.free, solve), flaws=flaws)
