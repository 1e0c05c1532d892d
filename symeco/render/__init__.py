"""A derivation or a run as text, LaTeX, CSV or a plot."""
