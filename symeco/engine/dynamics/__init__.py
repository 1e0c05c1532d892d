"""The theory of the growth equations: responses, isoclines, steady states and their stability."""
