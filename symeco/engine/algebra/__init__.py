"""Tidying formulas, proving signs and solving equations, quickly and predictably."""
