"""The built-in families, one in each file."""
