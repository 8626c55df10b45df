"""Samples: holding, checking and ranking them."""
