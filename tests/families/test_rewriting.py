"""The rewriting in log space agrees with the formula as written, where that is accurate."""

import jax
import jax.numpy as jnp
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from jax.scipy.special import erf, erfc, ndtr
from pytest import approx

from jaxlife.families.from_function import terms
from jaxlife.families.from_function.rewriting import as_score, translate

RISING = [  # from a positive number and a positive parameter to a positive number
    lambda x, a: x / a,
    lambda x, a: x**a,
    lambda x, a: jnp.sqrt(x) + a * x,
    lambda x, a: jnp.log1p(x),
    lambda x, a: jnp.expm1(x / (2 + x)),
    lambda x, a: (1 + x) ** a - 1,
]
TO_SHARE = [
    lambda x: 1 - jnp.exp(-x),
    lambda x: jnp.exp(-1 / x),
    lambda x: x / (1 + x),
    lambda x: jax.nn.sigmoid(jnp.log(x)),
    lambda x: ndtr(jnp.log(x)),
    lambda x: (1 + erf(jnp.log(x))) / 2,
    lambda x: 1 - erfc(x / 4),
    lambda x: 2 * ndtr(x / 4) - 1,
]
OF_SHARE = [
    lambda p, a: p**a,
    lambda p, a: 1 - (1 - p) ** a,
    lambda p, a: 1.5 * p - 0.5 * p**2,
    lambda p, a: (p + a * p * p) / (1 + a),
    lambda p, a: a * p / (1 - p + a * p),
]
AS_KIND = {
    "cdf": lambda p: p,
    "sf": lambda p: 1 - p,
    "logcdf": jnp.log,
    "logsf": lambda p: jnp.log1p(-p),
    "cumulative_hazard": lambda p: -jnp.log(1 - p),
}


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from(RISING), max_size=2),
    st.sampled_from(TO_SHARE),
    st.lists(st.sampled_from(OF_SHARE), max_size=2),
    st.sampled_from(list(AS_KIND)),
    st.floats(0.3, 2),
    st.floats(0.6, 1.6),
)
def test_both_tails_equal_the_formula(before, to_share, after, kind, t, a):
    def cdf(t, a):
        for step in before:
            t = step(t, a)
        p = to_share(t)
        for step in after:
            p = step(p, a)
        return p

    with jax.enable_x64(True):
        t, a = jnp.float64(t), jnp.float64(a)
        traced = jax.make_jaxpr(lambda t, a: AS_KIND[kind](cdf(t, a)))(t, a)
        inputs = [terms.time(t, jnp.log(t)), terms.variable(a, 1)]
        standard, score = as_score(kind, translate(traced, inputs))
        z = jnp.asarray(score.evaluate({}), float)
        found, expected = np.exp([standard.logcdf(z), standard.logsf(z)]), float(cdf(t, a))
    assert found == approx([expected, 1 - expected], abs=1e-10)
