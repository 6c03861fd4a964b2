"""Arrays and audio as `.npy` entries of a zip. Nothing is unpickled, and no header is taken on trust."""

import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any, TypeVar
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy

from cilrma.audio.signal import Audio
from cilrma.audio.spool import Spool
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.files import printable, read_error
from cilrma.basics.progress import Progress

Kind = TypeVar("Kind")

MOST_BYTES = 64 * 2**30

_BLOCK_FRAMES = 2**16
_METHODS = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
_MOST_MANIFEST_BYTES = 32 * 2**20
_MOST_INFLATION = 200  # we store without compression; this allows for someone's zipping it anew


class Damaged(ValueError):
    """The message completes "The file is damaged (…)"."""


# What reading wrong JSON or a wrong entry raises. zipfile uses RuntimeError for unknown methods and passwords.
MALFORMED = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RuntimeError, SyntaxError, TokenError)


def typed(value: Any, kind: type[Kind]) -> Kind:
    if not isinstance(value, kind):
        raise Damaged(f"it has {type(value).__name__} in place of {kind.__name__}")
    return value


@contextmanager
def opened(path: Path, what: str, kind: str, manifest: str, version: int) -> Iterator[tuple[ZipFile, dict[str, Any]]]:
    """The archive and its manifest, whose "format" is `kind`. Damage that shows in the block becomes an InputError."""
    name = printable(path.name)
    try:
        file = path.open("rb")
    except OSError as error:
        raise read_error(path, error) from error
    try:
        with file, ZipFile(file) as archive:
            # The decoders of the other methods take as much memory as their headers ask for.
            if any(entry.compress_type not in _METHODS for entry in archive.infolist()):
                raise InputError(
                    f"{name} was repacked with an unsupported method, such as LZMA. Zip its files with Deflate."
                )
            size = sum(entry.file_size for entry in archive.infolist())
            most = min(MOST_BYTES, _MOST_INFLATION * path.stat().st_size + 2**20)
            if size > most or archive.getinfo(manifest).file_size > _MOST_MANIFEST_BYTES:
                raise InputError(f"{name} is too large for a {what}: it unpacks to {size >> 20} MB. Open a backup.")
            contents = json.loads(archive.read(manifest))
            if contents["format"] != kind:
                raise Damaged("it is another kind of file")
            if typed(contents["version"], int) > version:
                raise InputError(f"{name} was saved by a newer release (format {contents['version']}). Update the app.")
            yield archive, contents
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, *MALFORMED) as error:
        raise InputError(f"{name} is damaged, or is not a {what} ({error}). Open an earlier copy.") from error


def write_array(archive: ZipFile, name: str, array: np.ndarray) -> None:
    with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
        npy.write_array(entry, np.ascontiguousarray(array), version=(1, 0), allow_pickle=False)


def read_array(archive: ZipFile, name: str, kind: str) -> np.ndarray:
    """`kind` is NumPy's letter: f for float, c for complex."""
    with archive.open(f"{name}.npy") as entry:
        shape, dtype = _header(archive, name, entry, kind)
        limits.require_memory(2 * math.prod(shape) * dtype.itemsize, "This workspace", "Close other programs.")
        return np.frombuffer(entry.read(), dtype).reshape(shape)


def write_audio(archive: ZipFile, name: str, audio: Audio, progress: Progress) -> None:
    """As (samples, channels), so that it streams in both directions."""
    dtype = audio.read(0, 1).dtype.newbyteorder("<")
    with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
        shape = (audio.n_samples, audio.n_channels)
        npy.write_array_header_1_0(entry, {"descr": dtype.str, "fortran_order": False, "shape": shape})
        for block in audio.blocks(progress):
            entry.write(np.ascontiguousarray(block.T, dtype).tobytes())


def read_audio(archive: ZipFile, name: str, rate: int, progress: Progress) -> Audio:
    with archive.open(f"{name}.npy") as entry:
        (n_samples, n_channels), dtype = _header(archive, name, entry, "f")
        if not n_samples or not 1 <= n_channels <= limits.MAX_CHANNELS:
            raise Damaged(f"{name} has {n_channels} channels of {n_samples} samples")

        def blocks() -> Iterator[np.ndarray]:
            for start in range(0, n_samples, _BLOCK_FRAMES):
                progress(start / n_samples)
                data = entry.read(_BLOCK_FRAMES * n_channels * dtype.itemsize)
                yield np.frombuffer(data, dtype).reshape(-1, n_channels).T

        return Spool(blocks(), rate, n_channels)


def _header(archive: ZipFile, name: str, entry: IO[bytes], kind: str) -> tuple[tuple[int, ...], np.dtype]:
    npy.read_magic(entry)
    shape, is_fortran, dtype = npy.read_array_header_1_0(entry)
    size = archive.getinfo(f"{name}.npy").file_size - entry.tell()
    if is_fortran or dtype.kind != kind or dtype.itemsize not in (4, 8) or math.prod(shape) * dtype.itemsize != size:
        raise Damaged(f"{name} is not the array that it should be")
    return shape, dtype
