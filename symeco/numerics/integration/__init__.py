"""Following a model through time, from one event to the next."""
