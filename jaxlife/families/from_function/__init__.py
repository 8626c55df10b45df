"""A family from one function: the decorator, its checks, and the rewriting in log space."""
