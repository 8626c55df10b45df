"""How each kind of function gives the tails and the density, within the support."""
