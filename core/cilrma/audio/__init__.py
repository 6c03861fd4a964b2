"""Reading, checking and writing recordings."""
