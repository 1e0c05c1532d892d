"""Claims files: labelled claims of several kinds, with their shorthands and settings."""
