"""How many units, stopped when, to know the B10 life within a factor of 1.5?"""

import jax.numpy as jnp
import numpy as np
from common import QUICK

import jaxlife as jl

expected = jl.weibull(shape=2.0, scale=1000.0)
sizes = range(10, 33 if QUICK else 97, 2)
log_b10 = {"log b10": lambda d: jnp.log(d.quantile(0.1))}

for hours in (400, 600, 1000, 2000):
    study = jl.simulate(
        expected, sizes, 500 if QUICK else 20_000, targets=log_b10, censoring=jl.TypeI(hours)
    )
    # A plan must also yield an estimate at all, 99 times in 100.
    good = [
        row["n"]
        for row in study.rows
        if np.exp(1.96 * np.sqrt(row["mse"])) < 1.5 and row["failed"] < (5 if QUICK else 200)
    ]
    plan = (
        f"{good[0]} units, of which {good[0] * expected.cdf(hours):.0f} fail"
        if good
        else f"over {sizes[-1]} units"
    )
    print(f"stop at {hours:4} hours: {plan}")
