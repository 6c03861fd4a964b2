"""What a recording holds: its layout, its number of sources, and its change points."""
