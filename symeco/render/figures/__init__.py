"""A paper's figures, redrawn from a figures file."""
