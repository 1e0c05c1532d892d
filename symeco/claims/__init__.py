"""Reading claims, deciding them against a derivation, and suggesting repairs."""
