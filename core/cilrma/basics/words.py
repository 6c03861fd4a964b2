"""Small helps for messages."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    """1 run, 2 runs."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 12) -> str:
    """a, b, c; or a, b and 5 more."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")
