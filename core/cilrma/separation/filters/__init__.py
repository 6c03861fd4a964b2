"""The separators, which turn a recording of any length into tracks."""
