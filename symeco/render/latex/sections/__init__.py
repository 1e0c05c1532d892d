"""The sections of the document, a function for each."""
