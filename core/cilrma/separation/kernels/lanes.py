"""A numba type that holds WIDTH neighbouring bins, so that kernels read as equations and run as vectors.

Arithmetic on it compiles straight to LLVM vector instructions, which become AVX-512, AVX2 or NEON as the
processor allows. Nothing is left to the auto-vectoriser.

Arrays are cut along frequency into tiles of WIDTH bins, the last one filled up with zeros:

    spectra   (tiles, frames, 2·channels, WIDTH)   rows alternate real and imaginary parts
    rows      (tiles, sources, 2·channels, WIDTH)  the demixing matrices, laid out likewise
    power     (sources, tiles, frames, WIDTH)
    bases     (sources, tiles, K, WIDTH)
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from cilrma.separation.kernels.compiling import inlined

WIDTH = 32
_CACHE_LINE = 64

Lanes = Any  # exists only inside kernels

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_BITS = ir.VectorType(_INT, WIDTH)
_PAIRS = ir.VectorType(ir.FloatType(), 2 * WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
_two_lanes = types.UniTuple(_lanes, 2)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _pick(builder: Any, first: Any, second: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT, len(places)), places))


def _vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """`value` if it is a vector, else that number in every lane."""
    if kind == _lanes:
        return value
    one = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, types.float32), _INT(0))
    return _pick(builder, one, one, [0] * WIDTH)


def _address(context: Any, builder: Any, signature: Any, args: Any, pointee: Any) -> Any:
    """Of `args[0][args[1]]`, with zeros for the axes that the index leaves out."""
    array_type, index_type = signature.args[:2]
    given = zip(cgutils.unpack_tuple(builder, args[1]), index_type, strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    index += [context.get_constant(types.intp, 0)] * (array_type.ndim - len(index))
    array = context.make_array(array_type)(context, builder, args[0])
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(pointer, pointee.as_pointer())


def _holds(array: Any, *dtypes: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype in dtypes and array.layout == "C"


def constant(values: np.ndarray) -> Callable[[], Lanes]:
    """A function for kernels that gives these WIDTH numbers."""
    return intrinsic(lambda typing: (_lanes(), lambda *_: _VECTOR(values.tolist())))


def shuffle(places: np.ndarray) -> Callable[[Lanes], Lanes]:
    """A function for kernels that gives `value[places]`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _pick(builder, args[0], args[0], places.tolist())

    return intrinsic(lambda typing, value: (_lanes(_lanes), build))


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """One number in every lane."""
    return _lanes(number), lambda context, builder, _, args: _vector(context, builder, args[0], number)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The WIDTH floats from `array[index]` on. In a complex array that is half as many numbers."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, _VECTOR), align=4)

    return (_lanes(array, index), build) if _holds(array, types.float32, types.complex64) else None


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """`array[index] = value`, for a row."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, _VECTOR), align=4)

    return (types.void(array, index, _lanes), build) if _holds(array, types.float32, types.complex64) else None


@intrinsic
def load_complex(typing: Any, array: Any, index: Any) -> Any:
    """The real and the imaginary parts of the WIDTH numbers from `array[index]` on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = builder.load(_address(context, builder, signature, args, _PAIRS), align=4)
        parts = [_pick(builder, pairs, pairs, list(range(part, 2 * WIDTH, 2))) for part in (0, 1)]
        return context.make_tuple(builder, _two_lanes, parts)

    return (_two_lanes(array, index), build) if _holds(array, types.complex64) else None


@intrinsic
def store_complex(typing: Any, array: Any, index: Any, real: Any, imag: Any) -> Any:
    """The reverse of `load_complex`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pairs = _pick(builder, args[2], args[3], [lane + part for lane in range(WIDTH) for part in (0, WIDTH)])
        builder.store(pairs, _address(context, builder, signature, args, _PAIRS), align=4)

    return (types.void(array, index, _lanes, _lanes), build) if _holds(array, types.complex64) else None


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, half = args[0], WIDTH
        while half := half // 2:
            low, high = (_pick(builder, vector, vector, list(range(at, at + half))) for at in (0, half))
            vector = builder.fadd(low, high)
        return builder.extract_element(vector, _INT(0))

    return types.float32(_lanes), build


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f32"), args)

    return _lanes(_lanes), build


@intrinsic
def _mantissa_and_exponent(typing: Any, value: Any) -> Any:
    """m in [1, 2) and e with `value = m·2^e`, for positive values."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], _BITS)
        mantissa = builder.or_(builder.and_(bits, _BITS([2**23 - 1] * WIDTH)), _BITS([127 << 23] * WIDTH))
        exponent = builder.sub(builder.lshr(bits, _BITS([23] * WIDTH)), _BITS([127] * WIDTH))
        parts = [builder.bitcast(mantissa, _VECTOR), builder.sitofp(exponent, _VECTOR)]
        return context.make_tuple(builder, _two_lanes, parts)

    return _two_lanes(_lanes), build


def _define(operation: Callable[..., Any], in_place: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            vectors = [_vector(context, builder, *pair) for pair in zip(args, signature.args, strict=True)]
            return getattr(builder, instruction)(*vectors, flags=["contract"])

        return _lanes(left, right), build

    def choose(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if _lanes in (left, right) else None

    for form in (operation, in_place):
        overload(form, strict=False, jit_options={"forceinline": True})(choose)


_define(operator.add, operator.iadd, "fadd")
_define(operator.sub, operator.isub, "fsub")
_define(operator.mul, operator.imul, "fmul")
_define(operator.truediv, operator.itruediv, "fdiv")


@inlined
def log(value: Lanes) -> Lanes:
    """ln m = ln √2 + 2·artanh((m − √2)/(m + √2)) as a series, since LLVM's log goes lane by lane."""
    mantissa, exponent = _mantissa_and_exponent(value)
    s = (mantissa - 2**0.5) / (mantissa + 2**0.5)
    q = s * s
    return (exponent + 0.5) * 0.6931471805599453 + s * (2 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7))))


@inlined
def add_to(array: np.ndarray, index: tuple[int, ...], value: Lanes) -> None:
    store(array, index, load(array, index) + value)


def zeros(*shape: int) -> np.ndarray:
    """A float32 array of shape (*shape, WIDTH) whose rows start on cache lines."""
    size = WIDTH * math.prod(shape)
    spare = np.zeros(size + _CACHE_LINE // 4, np.float32)
    start = -spare.ctypes.data % _CACHE_LINE // 4
    return spare[start : start + size].reshape(*shape, WIDTH)


def n_tiles(n_bins: int) -> int:
    return -(-n_bins // WIDTH)


def to_tiles(values: np.ndarray) -> np.ndarray:
    """(sources, rows, bins) → (sources, tiles, rows, WIDTH)."""
    sources, rows, bins = values.shape
    tiles, (whole, rest) = zeros(sources, n_tiles(bins), rows), divmod(bins, WIDTH)
    tiles[:, :whole] = values[..., : bins - rest].reshape(sources, rows, whole, WIDTH).swapaxes(1, 2)
    tiles[:, whole:, :, :rest] = values[:, None, :, bins - rest :]
    return tiles


def from_tiles(tiles: np.ndarray, n_bins: int) -> np.ndarray:
    """(sources, tiles, rows, WIDTH) → a copy as (sources, rows, bins)."""
    sources, _, rows, _ = tiles.shape
    return tiles.swapaxes(1, 2).copy().reshape(sources, rows, -1)[..., :n_bins]
