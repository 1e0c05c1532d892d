"""From the text of one equation, in LaTeX or formula syntax, to what it asserts."""
