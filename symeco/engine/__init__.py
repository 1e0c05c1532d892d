"""The symbolic work: optima, equilibria and growth."""
