"""The sound devices, by name. These calls can block, so none is for the GUI thread."""

import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from cilrma.basics.errors import InputError
from cilrma.basics.files import distinct_names
from cilrma_gui.playback import pulse

Kind = Literal["input", "output"]

_lock = threading.Lock()  # PortAudio's setup calls are not thread-safe
_open_streams: list[Any] = []
_WAYS_TO_THE_SERVER = ("default", "pulse", "pipewire")


@dataclass(frozen=True)
class Device:
    name: str
    index: int
    channels: int
    rate: int
    is_default: bool
    source: pulse.Source | None = None  # if it is opened through the sound server


def _library() -> Any:
    try:
        import sounddevice  # raises without PortAudio, and everything but sound must work then
    except Exception as error:
        raise InputError(f"There is no sound, because PortAudio did not load ({error}). Install it.") from error
    return sounddevice


def _scan(kind: Kind) -> list[Device]:
    """No two have the same name."""
    served = pulse.sources() if kind == "input" else []
    devices = [Device(one.description, -1, len(one.positions), one.rate, one.is_default, one) for one in served]
    try:
        devices += [one for one in _of_portaudio(kind) if not (served and one.name in _WAYS_TO_THE_SERVER)]
    except InputError:
        if not served:
            raise
    return [
        replace(one, name=name)
        for one, name in zip(devices, distinct_names([one.name for one in devices]), strict=True)
    ]


def _of_portaudio(kind: Kind) -> list[Device]:
    library = _library()
    try:
        if not _open_streams:  # PortAudio looks for devices only when it starts, and a restart closes streams
            with suppress(library.PortAudioError):  # the last start failed
                library._terminate()
            library._initialize()
        default, interfaces = library.default.device[kind], library.query_hostapis()
        found = [one for one in library.query_devices() if one[f"max_{kind}_channels"]]
    except library.PortAudioError as error:
        raise InputError(f"The sound system did not start ({error}). Check the sound device, and try again.") from error
    devices: list[Device] = []
    for one in found:
        # Windows lists a device under each of its interfaces, with other channels and rates. The first keeps the
        # plain name, which stored preferences have.
        is_taken = any(other.name == one["name"] for other in devices)
        name = f"{one['name']} ({interfaces[one['hostapi']]['name']})" if is_taken else one["name"]
        channels, rate = one[f"max_{kind}_channels"], round(one["default_samplerate"])
        devices.append(Device(name, one["index"], channels, rate, one["index"] == default))
    return devices


def list_devices(kind: Kind) -> list[Device]:
    """The default first."""
    with _lock:
        return sorted(_scan(kind), key=lambda device: not device.is_default)


def open_stream(kind: Kind, name: str, channels: int, **options: Any) -> Any:
    """A float32 stream at the device's own rate, not yet started. A name that is gone gives the default."""
    with _lock:
        devices = sorted(_scan(kind), key=lambda device: (device.name != name, not device.is_default))
        if not devices:
            raise InputError(
                f"No sound {kind} was found. Connect one and try again. Everything else works without one."
            )
        if source := devices[0].source:
            return pulse.InputStream(source, min(channels, len(source.positions)), options["callback"])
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
    except InputError:
        raise
    except _library().PortAudioError as error:
        raise InputError(f"The sound device did not start ({error}). Choose another one.") from error


def close_stream(stream: Any) -> None:
    with _lock:
        stream.close(ignore_errors=True)
        if stream in _open_streams:
            _open_streams.remove(stream)
