"""Generated samples, for studies and bootstraps alike."""
