"""Growth equations as stand-alone code."""
