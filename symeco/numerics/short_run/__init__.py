"""The short-run equilibrium at given states, and any quantity that follows from it."""
