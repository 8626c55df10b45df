"""A small neural network predicts the Weibull scale, trained with optax on censored lives."""

import jax
import jax.numpy as jnp
import numpy as np
import optax

import jaxlife as jl

rng = np.random.default_rng(0)
stress = rng.uniform(-1, 1, (2000, 2))
true_log_scale = np.sin(3 * stress[:, 0]) + stress[:, 1] ** 2
lives = np.exp(true_log_scale) * rng.weibull(3.0, len(stress))
data = jl.Data(np.minimum(lives, 2.5), failed=lives <= 2.5)


def life(net):
    log_scale = jnp.tanh(jnp.c_[stress, np.ones(len(stress))] @ net["hidden"]) @ net["output"]
    return jl.weibull(shape=jnp.exp(net["log_shape"]), scale=jnp.exp(log_scale))


optimiser = optax.adam(0.03)


@jax.jit
def step(net, state):
    gradient = jax.grad(lambda net: -jl.log_likelihood(life(net), data))(net)
    updates, state = optimiser.update(gradient, state)
    return optax.apply_updates(net, updates), state


net = {"hidden": rng.normal(size=(3, 16)), "output": np.zeros(16), "log_shape": np.zeros(())}
state = optimiser.init(net)
for _ in range(1000):
    net, state = step(net, state)

learned = life(net).params
error = np.sqrt(np.mean((np.log(learned["scale"]) - true_log_scale) ** 2))
print(
    f"{data.describe()}\nshape {learned['shape']:.2f} (truly 3), error in the log scale {error:.3f}"
)
