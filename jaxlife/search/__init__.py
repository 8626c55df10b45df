"""All that serves the global optimum: starts, coordinates, regions and restarts."""
