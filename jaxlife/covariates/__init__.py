"""Formulas, design matrices, and parameters that depend on them."""
