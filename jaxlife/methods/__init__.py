"""Estimators. Each turns a family and data into a loss to minimise."""
