"""From a family, data and a method to estimates."""
