"""A derivation turned into functions of numbers, and the solving of its implicit blocks."""
