"""New families from old ones."""
