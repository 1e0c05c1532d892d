"""Comparative statics: the implicit function theorem around an equilibrium, and its signs."""
