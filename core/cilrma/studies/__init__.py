"""Listening studies: building one, sitting it, and what its answers show. docs/studies.md describes them."""
