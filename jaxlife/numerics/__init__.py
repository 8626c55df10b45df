"""Stable special functions and root finding. Knows nothing of statistics."""
