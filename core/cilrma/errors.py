"""What the package raises and warns."""


class InputError(ValueError):
    """Something the user can put right. The message names the cause and the remedy."""


class InputWarning(UserWarning):
    """The input was usable, but something about it was mended or may spoil the result."""
