"""What the package raises and warns."""


class InputError(ValueError):
    """Something the user can put right. The message names the cause and the remedy.

    >>> try:
    ...     cilrma.Settings(shift=0.3)
    ... except cilrma.InputError as error:
    ...     print(error)
    The shift is 0.3. Choose 1/2, 1/4, 1/8, 1/16.
    """


class InputWarning(UserWarning):
    """The input was usable, but something about it was mended or may spoil the result.

    >>> import warnings
    >>> mixture, rate = cilrma.read("two_talkers/mixture.flac")
    >>> with_dead_channel = np.vstack([mixture, 0 * mixture[0]])
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", cilrma.InputWarning)
    ...     result = cilrma.separate(with_dead_channel, rate, cilrma.Settings(n_iter=5))
    >>> str(caught[0].message) == result.notes[0]
    True
    """
