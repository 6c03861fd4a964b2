"""Running the core off the GUI thread."""
