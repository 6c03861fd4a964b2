"""A file for each dialog."""
