"""Telling sources apart by their places alone, cell by cell. That needs no microphone per source."""
