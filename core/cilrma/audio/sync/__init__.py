"""Putting several recorders on one clock."""
