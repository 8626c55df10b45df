"""Families of the form F(t) = G(z(t)), for a standard distribution G and an increasing score z."""

from dataclasses import dataclass

from jax import Array

from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.families.standards import Standard


@dataclass(frozen=True, repr=False)
class Transformation(Family):
    standard: Standard

    def score(self, t: Array, params: Params) -> Array:
        raise NotImplementedError

    def score_and_log_slope(self, t: Array, params: Params) -> tuple[Array, Array]:
        """z and log dz/dt."""
        raise NotImplementedError

    def logcdf(self, t: Array, params: Params) -> Array:
        return self.standard.logcdf(self.score(t, params))

    def logsf(self, t: Array, params: Params) -> Array:
        return self.standard.logsf(self.score(t, params))

    def logpdf(self, t: Array, params: Params) -> Array:
        z, log_slope = self.score_and_log_slope(t, params)
        return self.standard.logpdf(z) + log_slope

    def log_hazard(self, t: Array, params: Params) -> Array:
        z, log_slope = self.score_and_log_slope(t, params)
        return self.standard.log_hazard(z) + log_slope

    def log_reverse_hazard(self, t: Array, params: Params) -> Array:
        z, log_slope = self.score_and_log_slope(t, params)
        return self.standard.log_reverse_hazard(z) + log_slope
