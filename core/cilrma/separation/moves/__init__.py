"""Recordings in which someone moves: where to cut them, and how to join their sections again."""
