"""Equilibrium: the prices and other unknowns at which all conditions hold."""
