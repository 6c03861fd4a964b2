"""A complex FFT of Q = 16·R points on lanes, which here hold 16 numbers with real and imaginary parts in turn.

With k = 16r + l and t = s + R·m, the kernel e^(2πi·kt/Q) is e^(2πi·rs/R) · e^(2πi·ls/Q) · e^(2πi·lm/16):
a transform down the rows, a twist, and a transform along each row. All use the positive exponent.
"""

from collections.abc import Callable

import numpy as np

from cilrma.separation.kernels.compiling import inlined, kernel
from cilrma.separation.kernels.lanes import WIDTH, Lanes, constant, load, shuffle, store

ROW = WIDTH // 2

_NUMBER, _PART = np.divmod(np.arange(WIDTH), 2)
_swapped = shuffle(2 * _NUMBER + 1 - _PART)
_signs = constant(2.0 * _PART - 1)
real_parts, imaginary_parts = shuffle(2 * _NUMBER), shuffle(2 * _NUMBER + 1)  # each in both places
backwards = shuffle(2 * (ROW - 1 - _NUMBER) + _PART)

_SIN_3 = np.sin(2 * np.pi / 3)
(_COS_5, _COS_25), (_SIN_5, _SIN_25) = (wave(2 * np.pi * np.array([1, 2]) / 5) for wave in (np.cos, np.sin))


@inlined
def times_i(z: Lanes) -> Lanes:
    return _swapped(z) * _signs()


@inlined
def conjugate(z: Lanes) -> Lanes:
    return z * (0 - _signs())


@inlined
def turned(z: Lanes, cosine: Lanes, sine: Lanes) -> Lanes:
    return z * cosine + _swapped(z) * (_signs() * sine)


def _merging(length: int) -> Callable[[Lanes], Lanes]:
    """The step that makes transforms of 2·length numbers from those of `length`, within a row."""
    gap = ROW // (2 * length)
    k, offset = np.divmod(_NUMBER, gap)
    source = 2 * (k % length * 2 * gap + offset) + _PART
    even, odd = shuffle(source), shuffle(source + 2 * gap)
    cosine, sine = (constant(wave(np.pi * k / length).round(12)) for wave in (np.cos, np.sin))
    return inlined(lambda z: even(z) + turned(odd(z), cosine(), sine()))


_twos, _fours, _eights, _sixteens = map(_merging, (1, 2, 4, 8))


@inlined
def along_row(z: Lanes) -> Lanes:
    return _sixteens(_eights(_fours(_twos(z))))


@inlined
def _of_two(z: np.ndarray, at: int, gap: int) -> tuple[Lanes, ...]:
    a, b = load(z, (at,)), load(z, (at + gap,))
    return a + b, a - b


@inlined
def _of_three(z: np.ndarray, at: int, gap: int) -> tuple[Lanes, ...]:
    a, b, c = load(z, (at,)), load(z, (at + gap,)), load(z, (at + 2 * gap,))
    middle, side = a - (b + c) * 0.5, times_i(b - c) * _SIN_3
    return a + (b + c), middle + side, middle - side


@inlined
def _of_four(z: np.ndarray, at: int, gap: int) -> tuple[Lanes, ...]:
    (a, b), (c, d) = _of_two(z, at, 2 * gap), _of_two(z, at + gap, 2 * gap)
    return a + c, b + times_i(d), a - c, b - times_i(d)


@inlined
def _of_five(z: np.ndarray, at: int, gap: int) -> tuple[Lanes, ...]:
    a, (b, e), (c, d) = load(z, (at,)), _of_two(z, at + gap, 3 * gap), _of_two(z, at + 2 * gap, gap)
    near, near_side = a + b * _COS_5 + c * _COS_25, times_i(e * _SIN_5 + d * _SIN_25)
    far, far_side = a + b * _COS_25 + c * _COS_5, times_i(e * _SIN_25 - d * _SIN_5)
    return a + b + c, near + near_side, far + far_side, far - far_side, near - near_side


def _passing(radix: int, butterfly: Callable[..., tuple[Lanes, ...]]) -> Callable[..., int]:
    """A pass of Stockham's algorithm, from z to `out`. `run` is the product of the radices so far."""

    def one_pass(z: np.ndarray, out: np.ndarray, roots: np.ndarray, run: int) -> int:
        gap = len(roots) // radix
        for group in range(0, gap, run):
            for r in range(run):
                parts = butterfly(z, ROW * (group + r), ROW * gap)
                store(out, (ROW * (radix * group + r),), parts[0])
                for n in range(1, radix):
                    root = roots[n * group]
                    store(out, (ROW * (radix * group + n * run + r),), turned(parts[n], root.real, root.imag))
        return run * radix

    return inlined(one_pass)


_by_two, _by_three, _by_four, _by_five = map(_passing, (2, 3, 4, 5), (_of_two, _of_three, _of_four, _of_five))


@kernel
def down_rows(z: np.ndarray, spare: np.ndarray, roots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Transform the R rows of z, where roots[r] = e^(2πi·r/R) and R has no factors but 2, 3 and 5.

    The passes go back and forth between z and `spare`. Returns the one with the result, and the other.
    """
    run = int(np.intp(1))  # with a literal, every pass would be compiled twice
    while run < len(roots):
        left = len(roots) // run
        if left % 4 == 0:
            run = _by_four(z, spare, roots, run)
        elif left % 2 == 0:
            run = _by_two(z, spare, roots, run)
        elif left % 3 == 0:
            run = _by_three(z, spare, roots, run)
        else:
            run = _by_five(z, spare, roots, run)
        z, spare = spare, z
    return z, spare
