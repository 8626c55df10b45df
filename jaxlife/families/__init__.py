"""Families of lifetime distributions, and the combinators that make new ones."""
