"""One organism's problem at given prices."""
