"""Removing what the linear filter left of the other sources."""
