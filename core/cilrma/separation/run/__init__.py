"""A run as its callers meet it: getting ready, solving, and what is kept of it."""
