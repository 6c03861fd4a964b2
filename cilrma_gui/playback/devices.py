"""The sound devices, by name. These calls can block, so none is for the GUI thread."""

import threading
from dataclasses import dataclass
from typing import Any, Literal

from cilrma.errors import InputError

Kind = Literal["input", "output"]

_lock = threading.Lock()  # PortAudio's setup calls are not thread-safe
_open_streams: list[Any] = []


@dataclass(frozen=True)
class Device:
    name: str
    index: int
    channels: int
    rate: int
    is_default: bool


def _library() -> Any:
    try:
        import sounddevice  # raises without PortAudio, and everything but sound must work then
    except Exception as error:
        raise InputError(f"There is no sound, because PortAudio did not load ({error}). Install it.") from error
    return sounddevice


def _scan(kind: Kind) -> list[Device]:
    library = _library()
    if not _open_streams:  # PortAudio looks for devices only when it starts, and a restart closes streams
        library._terminate()
        library._initialize()
    default = library.default.device[kind]
    return [
        Device(one["name"], one["index"], channels, round(one["default_samplerate"]), one["index"] == default)
        for one in library.query_devices()
        if (channels := one[f"max_{kind}_channels"])
    ]


def list_devices(kind: Kind) -> list[Device]:
    """The default first."""
    with _lock:
        return sorted(_scan(kind), key=lambda device: not device.is_default)


def open_stream(kind: Kind, name: str, channels: int, **options: Any) -> Any:
    """A float32 stream at the device's own rate, not yet started. A name that is gone gives the default."""
    with _lock:
        devices = sorted(_scan(kind), key=lambda device: (device.name != name, not device.is_default))
        if not devices:
            raise InputError(f"No sound {kind} was found. Connect one and try again. Everything else works without.")
        library, device = _library(), devices[0]
        create = library.OutputStream if kind == "output" else library.InputStream
        try:
            stream = create(
                samplerate=device.rate,
                device=device.index,
                channels=min(channels, device.channels),
                dtype="float32",
                **options,
            )
        except library.PortAudioError as error:
            raise InputError(f"{device.name} did not open ({error}). Choose another sound {kind}.") from error
        _open_streams.append(stream)
        return stream


def start_stream(stream: Any) -> None:
    try:
        stream.start()
    except _library().PortAudioError as error:
        raise InputError(f"The sound device did not start ({error}). Choose another one.") from error


def close_stream(stream: Any) -> None:
    with _lock:
        stream.close(ignore_errors=True)
        _open_streams.remove(stream)
