"""Derivations as LaTeX and Markdown: formulas, line breaking, and the document."""
