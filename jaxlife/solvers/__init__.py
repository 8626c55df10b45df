"""Minimisation in a box, and the check of its result. Knows nothing of statistics."""
