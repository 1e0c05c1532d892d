"""Formulas, notation, the Model, and model files."""
