"""Estimators. Each turns a family and data into a criterion to minimise."""
