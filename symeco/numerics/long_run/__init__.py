"""Steady states, their stability, and how they move with the parameters."""
