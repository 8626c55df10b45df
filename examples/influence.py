"""How much each fan moves the B10 life: one gradient, taken through the fit."""

import jax
import numpy as np

import jaxlife as jl

jax.config.update("jax_enable_x64", True)
fans = jl.datasets.load("fans")


def b10(count):
    found = jl.estimate(jl.weibull, jl.Data(fans.times, failed=fans.failed, count=count))
    return jl.weibull(**found.params).quantile(0.1)


ones = np.ones(len(fans.times))
life, influence = jax.jit(jax.value_and_grad(b10))(ones)
print(f"B10 life {life:.0f} hours. Leaving one fan out changes it by:")
for row in np.argsort(-np.abs(influence))[:5]:
    refit = b10(np.where(np.arange(len(ones)) == row, 0.0, 1.0))
    state = "failed" if fans.failed[row] else "running"
    print(
        f"  {state} at {fans.times[row]:5.0f} h: {-influence[row]:+.0f} by the gradient, "
        f"{refit - life:+.0f} by refitting"
    )
