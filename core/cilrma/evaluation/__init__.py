"""Scores against the true sources, their statistics, and tables of both."""
