"""Makes the demo audio in `cilrma_assets/demos`. All of it is synthetic.

    pip install piper-tts huggingface_hub mido pyroomacoustics soundfile soxr
    apt-get install fluidsynth fluid-soundfont-gm
    python assets/make_demos.py [SOUNDFONT]

Piper draws its own noise, so the speech differs slightly from one run to the next.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import mido
import numpy as np
import pyroomacoustics
import soundfile
import soxr
from huggingface_hub import hf_hub_download
from piper import PiperVoice

RATE, SECONDS = 16_000, 10
OUT = Path(__file__).parent / "cilrma_assets" / "demos"
SOUNDFONT = sys.argv[1] if len(sys.argv) > 1 else "/usr/share/sounds/sf2/FluidR3_GM.sf2"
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


def speak(voice_path: str, text: str, delay: float) -> np.ndarray:
    model, config = (hf_hub_download("rhasspy/piper-voices", voice_path + end) for end in (".onnx", ".onnx.json"))
    voice = PiperVoice.load(model, config)
    rate = voice.config.sample_rate
    sentences = [np.r_[chunk.audio_float_array, np.zeros(rate // 5)] for chunk in voice.synthesize(text)]
    return fitted(np.concatenate(sentences), rate, delay)


def play(notes: list[Note], program: int) -> np.ndarray:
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
        subprocess.run(["fluidsynth", *options, SOUNDFONT, score], check=True)
        samples, rate = soundfile.read(sound)
    return fitted(samples.mean(axis=1), rate)


def place(name: str, sources: list[np.ndarray], degrees: list[float]) -> None:
    """Not through `cilrma.rooms`, which cannot raise the sources above the microphones."""
    absorption, order = pyroomacoustics.inverse_sabine(T60, ROOM)
    room = pyroomacoustics.ShoeBox(ROOM, RATE, materials=pyroomacoustics.Material(absorption), max_order=order)
    for source, angle in zip(sources, np.radians(degrees), strict=True):
        room.add_source(np.add(ARRAY, [DISTANCE * np.cos(angle), DISTANCE * np.sin(angle), 0.1]), signal=source)
    offsets = SPACING * (np.arange(len(sources)) - (len(sources) - 1) / 2)
    room.add_microphone_array(np.array([np.add(ARRAY, [offset, 0, 0]) for offset in offsets]).T)
    images = room.simulate(return_premix=True)[:, :, : RATE * SECONDS]
    images *= 0.4 / np.abs(images.sum(axis=0)).max()
    (OUT / name).mkdir(parents=True, exist_ok=True)
    soundfile.write(OUT / name / "mixture.flac", images.sum(axis=0).T, RATE)
    for number, image in enumerate(images, 1):
        soundfile.write(OUT / name / f"source{number}.flac", image.T, RATE)


def main() -> None:
    ferry, bread, planets = (speak(*pair, delay) for pair, delay in zip(SPEECH.items(), (0.1, 0.4, 0.7), strict=True))
    place("two_talkers", [ferry, bread], [50, 130])
    place("voice_and_guitar", [planets, play(BROKEN, GUITAR)], [60, 135])
    place("two_instruments", [play(TUNE, CLARINET), play(BROKEN, PIANO)], [45, 125])
    place("three_talkers", [ferry, bread, planets], [30, 90, 150])


if __name__ == "__main__":
    main()
