"""Food webs: reading the files that ecologists have, and building a Model from a web."""
