"""Numbers from a derivation: short-run equilibria and simulations."""
