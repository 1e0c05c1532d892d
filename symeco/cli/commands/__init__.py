"""One module for each command. None imports SymPy or NumPy until it runs."""
