"""Conversations that no blind method gets right, with the true tracks and turns."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.signal import fftconvolve

from tests.signals import RATE, agreement, at, demo, hiss

NAMES = "Ann", "Bob", "Cy"
LEAN = 18, 43  # in seconds


@dataclass(frozen=True, eq=False)
class Conversation:
    images: np.ndarray  # (people, microphones, samples)
    turns: tuple  # of (person, start, end)
    mics: tuple  # at which each person's track is heard

    @property
    def mixture(self):
        return self.images.sum(axis=0) + hiss(self.images.shape[1:])

    @property
    def truth(self):
        return self.images[range(len(self.mics)), self.mics]

    def gains(self, tracks, where=np.s_[:]):
        """In dB over each person's microphone, for tracks in the order of the people."""
        each = zip(self.truth, tracks, self.mixture[list(self.mics)], strict=True)
        return np.array([agreement(t[where], y[where]) - agreement(t[where], x[where]) for t, y, x in each])

    def labels(self, slack=0.2):
        """As a diarizer gives them: (name, start, end), with edges that are that far off."""
        rng = np.random.default_rng(0)
        return tuple((NAMES[who], *(span + rng.choice([-slack, slack], 2)).tolist()) for who, *span in self.turns)


def _turns(order, length, pause=0.3):
    """Every fourth begins before the last has ended."""
    starts = 0.6 + (length + pause) * np.arange(len(order))
    early = [0.6 * (n % 4 == 2) for n in range(len(order))]
    return tuple(
        (who, start - by, start + length) for who, start, by in zip(order, starts.tolist(), early, strict=True)
    )


def _spoken(turns, heard, mics):
    """`heard(person, start, samples)` gives a turn at every microphone."""
    size, voices = round((turns[-1][2] + 0.8) * RATE), demo("three_talkers")[:, 0]
    speaking = [one[np.convolve(one**2, np.ones(800), "same") > 40 * one.var()] for one in voices]
    images = [0.0] * len(mics)
    for who, start, end in turns:
        first, count = round(start * RATE), round((end - start) * RATE)
        words, talk = np.resize(np.roll(speaking[who], round(start * 9000)), count), np.zeros(size)
        talk[first : first + count] = 0.05 * words / words.std()
        images[who] = images[who] + heard(who, start, talk)
    return Conversation(np.array(images), turns, mics)


@cache
def swapped_seats():
    """Three at an array of four. Half-way, the first two change places."""
    turns = _turns([0, 1, 2] * 4, 2.2)
    seats = (0, 2, 4), (2, 0, 4)
    return _spoken(turns, lambda who, start, talk: at(seats[start >= turns[6][1]][who], talk, 4), (0, 0, 0))


@cache
def changed_chair():
    """Two at an array of four. Half-way, the second takes another chair."""
    turns = _turns([0, 1] * 4, 2.2)
    seats = (0, 2), (0, 4)
    return _spoken(turns, lambda who, start, talk: at(seats[start >= turns[4][1]][who], talk, 4), (0, 0))


@cache
def leaning_guest():
    """Two with a microphone each. During `LEAN`, the guest speaks into that of the host, who makes room."""
    paths = {  # (gain, delay in samples) at each microphone
        "host": ((1, 0), (0.25, 60)),
        "guest": ((0.25, 50), (1, 0)),
        "host aside": ((0.8, 4), (0.28, 40)),
        "guest leaning": ((1, 0), (0.22, 58)),
    }

    def heard(who, start, talk):
        place = list(paths)[who + 2 * (LEAN[0] <= start < LEAN[1])]
        responses = 0.008 * hiss((2, 1200), 1, list(paths).index(place)) * np.exp(-np.arange(1200) / 300)
        for mic, (gain, delay) in enumerate(paths[place]):
            responses[mic, :delay], responses[mic, delay] = 0, gain
        return fftconvolve(talk[None], responses, axes=1)[:, : len(talk)]

    return _spoken(_turns([0, 1] * 12, 2.2), heard, (0, 1))
