"""Inputs of PulseAudio or PipeWire, through its own programs.

PortAudio reaches the server through ALSA, which takes the microphones for surround channels, mixes them, and
resamples to 44.1 kHz.
"""

import os
import re
import subprocess
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cilrma.basics.errors import InputError

_ANSWER_SECONDS = 5
_BLOCK_FRAMES = 1024


@dataclass(frozen=True)
class Source:
    name: str
    description: str
    rate: int
    positions: tuple[str, ...]  # the server's name for each channel
    is_default: bool


def sources() -> list[Source]:
    """Empty without a server."""
    listing, default = _ask("list", "sources"), _ask("get-default-source").strip()
    found = re.findall(
        r"\tName: (.+)\n\tDescription: (.*)\n(?:\t.*\n)*?\tSample Specification: .* (\d+)Hz\n\tChannel Map: (.+)",
        listing,
    )
    return [
        Source(name, text or name, int(rate), tuple(at.split(",")), name == default) for name, text, rate, at in found
    ]


def _ask(*arguments: str) -> str:
    try:
        done = subprocess.run(
            ["pactl", *arguments],
            capture_output=True,
            timeout=_ANSWER_SECONDS,
            env=os.environ | {"LC_ALL": "C.UTF-8", "LANGUAGE": "C"},
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.decode(errors="replace")


class InputStream:
    """As much of sounddevice's stream as the recorder uses. It gives the source's first channels as they are."""

    def __init__(self, source: Source, channels: int, callback: Callable[..., None]) -> None:
        self.samplerate, self.channels = source.rate, channels
        self._source, self._callback = source, callback
        self._process: subprocess.Popen[bytes] | None = None
        self._reader = threading.Thread(target=self._read, name="cilrma-input", daemon=True)

    def start(self) -> None:
        source = self._source
        command = ["parec", f"--device={source.name}", f"--rate={source.rate}", f"--channels={len(source.positions)}"]
        command += [f"--channel-map={','.join(source.positions)}", "--no-remix", "--no-remap", "--format=float32le"]
        try:
            self._process = subprocess.Popen(
                [*command, "--latency-msec=50", "--client-name=cilrma"],
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        except OSError as error:
            raise InputError(f"parec did not start ({error.strerror}). Install pulseaudio-utils.") from error
        self._reader.start()

    def close(self, ignore_errors: bool = True) -> None:
        if self._process:
            self._process.kill()
            self._reader.join()
            self._process.communicate()

    def _read(self) -> None:
        assert self._process and self._process.stdout
        size = 4 * len(self._source.positions) * _BLOCK_FRAMES
        while len(data := self._process.stdout.read(size)) == size:
            block = np.frombuffer(data, "<f4").reshape(_BLOCK_FRAMES, -1)
            self._callback(block[:, : self.channels], _BLOCK_FRAMES, None, None)
