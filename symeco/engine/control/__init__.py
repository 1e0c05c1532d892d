"""The planner: the maximum principle, optimal steady states, taxes and limits, all symbolic."""
