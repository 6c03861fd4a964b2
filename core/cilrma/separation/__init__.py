"""Blind source separation: one loop, and the table of methods that it runs."""
