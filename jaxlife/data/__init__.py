"""Samples: holding, checking, ranking and reading them."""
