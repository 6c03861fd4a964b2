"""Makes the demo audio in `cilrma_assets/demos`. All of it is synthetic.

    pip install piper-tts huggingface_hub mido pyroomacoustics soundfile soxr
    apt-get install fluidsynth fluid-soundfont-gm
    python assets/make_demos.py [DEMO...] [--soundfont FILE]

Piper draws its own noise, so the speech differs slightly from one run to the next.
"""

import argparse
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import mido
import numpy as np
import pyroomacoustics
import soundfile
import soxr
from huggingface_hub import hf_hub_download
from piper import PiperVoice
from scipy.signal import lfilter

RATE, SECONDS = 16_000, 10
OUT = Path(__file__).parent / "cilrma_assets" / "demos"
SOUNDFONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
ROOM, T60, ARRAY, SPACING, DISTANCE = (6.0, 5.0, 2.8), 0.25, (3.1, 1.8, 1.4), 0.08, 1.3

SPEECH = {
    "en/en_US/ljspeech/medium/en_US-ljspeech-medium": (
        "The ferry leaves the harbour at seven, just before the fog lifts. From the upper deck you can count "
        "five small islands. On the last one stands a yellow lighthouse, which nobody has visited for years."
    ),
    "en/en_US/john/medium/en_US-john-medium": (
        "To bake good bread, start the evening before. Mix flour, water and a pinch of salt, then leave the bowl "
        "somewhere cool. By morning the dough has doubled, and the whole kitchen smells of apples and yeast."
    ),
    "en/en_GB/cori/high/en_GB-cori-high": (
        "Jupiter rises in the east tonight, shortly after nine. Even cheap binoculars will show four of its moons. "
        "Sketch their places, look again tomorrow, and you will see that every one of them has moved."
    ),
}

# Each turn is (who, what, seconds of overlap with the turn before).
CONVERSATION = [
    (0, "Welcome back. Today we are talking about bees.", 0),
    (1, "I keep three hives on my roof, right above the station.", 0.3),
    (2, "And the neighbours have never complained?", 0.9),
    (1, "Not since they tasted the honey.", 0.4),
    (0, "So how much does one hive make in a year?", 0.7),
    (2, "About twenty jars, if the summer is kind.", 0.5),
]

# A note is (start, length, pitch), in beats at 120 a minute: five bars in D minor.
Note = tuple[float, float, int]
CHORDS = [(50, 57, 62, 65), (46, 53, 58, 62), (53, 60, 65, 69), (48, 55, 60, 64), (50, 57, 62, 65)]
BROKEN = [
    (4 * bar + step / 2, 0.6, chord[voice])
    for bar, chord in enumerate(CHORDS)
    for step, voice in enumerate((0, 2, 1, 3, 2, 1, 3, 2))
]
TUNE = [
    *[(0.5, 1, 69), (1.5, 0.5, 74), (2, 1.25, 72), (4, 0.75, 70), (4.75, 0.75, 74), (5.5, 1.5, 77)],
    *[(8.25, 0.5, 76), (8.75, 0.5, 72), (9.25, 1.5, 69), (11.25, 0.75, 67), (12, 1, 64), (13, 0.5, 67)],
    *[(13.5, 1.25, 72), (15.5, 0.5, 76), (16, 0.75, 77), (16.75, 0.5, 76), (17.25, 2, 74)],
]
PIANO, GUITAR, CLARINET = 0, 25, 71


def fitted(samples: np.ndarray, rate: int, delay: float = 0) -> np.ndarray:
    """At the demos' rate, length and level, fading out at the end."""
    samples = np.r_[np.zeros(int(delay * RATE)), soxr.resample(samples, rate, RATE), np.zeros(RATE * SECONDS)]
    samples = samples[: RATE * SECONDS] * np.minimum(np.arange(RATE * SECONDS)[::-1] / (0.3 * RATE), 1)
    return samples / samples.std()


def speak(voice_path: str, text: str) -> tuple[np.ndarray, int]:
    model, config = (hf_hub_download("rhasspy/piper-voices", voice_path + end) for end in (".onnx", ".onnx.json"))
    voice = PiperVoice.load(model, config)
    rate = voice.config.sample_rate
    sentences = [np.r_[chunk.audio_float_array, np.zeros(rate // 5)] for chunk in voice.synthesize(text)]
    return np.concatenate(sentences), rate


def converse() -> list[np.ndarray]:
    """A track for each of the three voices."""
    tracks, now = np.zeros((len(SPEECH), 60 * RATE)), RATE // 4
    for who, text, overlap in CONVERSATION:
        words = soxr.resample(*speak(list(SPEECH)[who], text), RATE)
        now -= round(overlap * RATE)
        tracks[who, now : now + len(words)] += words / words.std()
        now += len(words)
    return list(tracks[:, : now + RATE // 4])


def play(notes: list[Note], program: int, soundfont: str) -> np.ndarray:
    events = [(start, 80 + 5 * (index % 4), pitch) for index, (start, _, pitch) in enumerate(notes)]
    events += [(start + 0.95 * length, 0, pitch) for start, length, pitch in notes]
    track = mido.MidiTrack(
        [mido.MetaMessage("set_tempo", tempo=500_000), mido.Message("program_change", program=program)]
    )
    now = 0
    for beat, velocity, pitch in sorted(events):
        track.append(mido.Message("note_on", note=pitch, velocity=velocity, time=round(beat * 480) - now))
        now = round(beat * 480)
    with tempfile.TemporaryDirectory() as folder:
        score, sound = f"{folder}/score.mid", f"{folder}/sound.wav"
        mido.MidiFile(tracks=[track], ticks_per_beat=480).save(score)
        options = ["-niq", "-R0", "-C0", "-g", "0.8", "-O", "float", "-F", sound]
        subprocess.run(["fluidsynth", *options, soundfont, score], check=True)
        samples, rate = soundfile.read(sound)
    return fitted(samples.mean(axis=1), rate)


def around(degrees: list[float], radius: float, height: float = 0) -> np.ndarray:
    """Places (count, 3) on a circle about the middle of the array."""
    angles = np.radians(degrees)
    return np.add(ARRAY, np.c_[radius * np.cos(angles), radius * np.sin(angles), np.full(len(angles), height)])


def record(name: str, sources: list[np.ndarray], places: np.ndarray, mics: np.ndarray, n_noises: int = 0) -> None:
    """The last `n_noises` sources get no reference. Not through `Room`, which knows just one height."""
    absorption, order = pyroomacoustics.inverse_sabine(T60, ROOM)
    room = pyroomacoustics.ShoeBox(ROOM, RATE, materials=pyroomacoustics.Material(absorption), max_order=order)
    for source, at in zip(sources, places, strict=True):
        room.add_source(at, signal=source)
    room.add_microphone_array(mics.T)
    images = room.simulate(return_premix=True)[:, :, : len(sources[0])]
    images *= 0.4 / np.abs(images.sum(axis=0)).max()
    (OUT / name).mkdir(parents=True, exist_ok=True)
    soundfile.write(OUT / name / "mixture.flac", images.sum(axis=0).T, RATE)
    for number, image in enumerate(images[: len(images) - n_noises], 1):
        soundfile.write(OUT / name / f"source{number}.flac", image.T, RATE)


def in_a_line(name: str, sources: list[np.ndarray], degrees: list[float]) -> None:
    offsets = SPACING * (np.arange(len(sources)) - (len(sources) - 1) / 2)
    record(name, sources, around(degrees, DISTANCE, 0.1), np.add(ARRAY, np.outer(offsets, [1, 0, 0])))


def podcast(name: str) -> None:
    seats = [90, 205, 330]
    record(name, converse(), around(seats, 0.65), around(seats, 0.42, -0.05))


def array(name: str, talkers: list[np.ndarray]) -> None:
    """Two talkers and two fans, around a square of microphones."""
    fans = lfilter([1], [1, -0.9], np.random.default_rng(0).standard_normal((2, RATE * SECONDS)))
    places = np.vstack([around([40, 160], DISTANCE, 0.1), around([250, 330], 1.6, 1)])
    record(name, [*talkers, *(0.15 * fans / fans.std())], places, around([0, 90, 180, 270], 0.05), len(fans))


def main() -> None:
    parser = argparse.ArgumentParser(description="Makes the demo audio.")
    parser.add_argument("demos", nargs="*", metavar="DEMO", help="the folders to make (all)")
    parser.add_argument("--soundfont", default=SOUNDFONT)
    arguments = parser.parse_args()
    delays = (0.1, 0.4, 0.7)
    ferry, bread, planets = (fitted(*speak(*pair), at) for pair, at in zip(SPEECH.items(), delays, strict=True))
    played = partial(play, soundfont=arguments.soundfont)
    makers = {
        "two_talkers": lambda name: in_a_line(name, [ferry, bread], [50, 130]),
        "voice_and_guitar": lambda name: in_a_line(name, [planets, played(BROKEN, GUITAR)], [60, 135]),
        "two_instruments": lambda name: in_a_line(name, [played(TUNE, CLARINET), played(BROKEN, PIANO)], [45, 125]),
        "three_talkers": lambda name: in_a_line(name, [ferry, bread, planets], [30, 90, 150]),
        "podcast": podcast,
        "array": lambda name: array(name, [planets, bread]),
    }
    for name in arguments.demos or makers:
        makers[name](name)


if __name__ == "__main__":
    main()
