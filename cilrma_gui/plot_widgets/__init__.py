"""Spectrograms and charts on screen."""
