"""The planner in numbers: optimal steady states, the outcomes beside them, and optimal paths."""
