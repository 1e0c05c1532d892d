"""Many runs of one model, over a grid or a table of values."""
