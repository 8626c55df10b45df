"""Running JAX well: precision, compilation, batching. Knows nothing of statistics."""
