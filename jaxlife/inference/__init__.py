"""Intervals, fit tests, comparison and posteriors."""
