"""Index notation: one equation for each kind of organism in a large web."""
