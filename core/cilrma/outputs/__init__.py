"""Finished runs: kept, written to files, or read from another program's."""
