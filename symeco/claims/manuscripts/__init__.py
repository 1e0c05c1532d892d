"""From a .tex or .md file to its equations, with their labels, places and context."""
