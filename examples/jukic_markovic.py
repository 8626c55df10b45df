"""Jukić and Marković (2010): least squares for the three-parameter inverse Weibull."""

import numpy as np
from common import beside, grid, save

import jaxlife as jl

TABLE_2 = {
    0.0: {"location": 0, "shape": 1.1143, "scale": 68.7775, "objective": 0.0223877},
    0.5: {"location": 0, "shape": 1.22757, "scale": 71.039, "objective": 0.0249334},
    0.3: {"location": 0, "shape": 1.17909, "scale": 70.1115, "objective": 0.0238659},
}
days = jl.datasets.load("photocopier")

print("Ours [published]. The table's positions use n = 15 for these 14 times.")
for c, published in TABLE_2.items():
    as_printed = jl.LeastSquares((np.arange(1, 15) - c) / (15 + 1 - 2 * c))
    for label, method in (("n = 15", as_printed), ("n = 14", jl.LeastSquares(c))):
        fit = jl.fit(jl.inverse_weibull3, days, method)
        beside(f"c = {c}, {label}", {**fit.params, "objective": fit.objective}, published)

figure, axes = grid(1, 3)
jl.plot.probability(fit, axes[0], level=None)
jl.plot.cdf(fit, axes[1], level=None)
t = np.linspace(0, 4, 400)
for shape in (0.5, 1, 2, 3):
    axes[2].plot(t, jl.inverse_weibull3(shape, 1.2, 0).pdf(t), label=f"shape {shape}")
axes[2].set(title="Inverse Weibull densities, scale 1.2", xlabel="Time", ylabel="Density")
axes[2].legend()
save(figure, "jukic_markovic")
