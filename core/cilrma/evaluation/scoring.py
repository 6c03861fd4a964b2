"""How good a separation is, given the true sources; and which source is which."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from cilrma.audio import stretches
from cilrma.audio.recording import Recording, warn
from cilrma.audio.signal import Audio, Stack, as_audio
from cilrma.audio.survey import survey
from cilrma.audio.wiring import Wired
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.evaluation.timing import out_of_step
from cilrma.separation.filters.separator import AnySeparator

TAPS = 512
METRIC = f"BSS Eval v3 sources, {TAPS} taps"
MEASURES = {
    "sdr_improvement": "SDR gain",
    "sir_improvement": "SIR gain",
    "sar": "SAR",
    "si_sdr_improvement": "SI-SDR gain",
}
_FAINT = 1e-3  # of the strongest source's power
_CLAMP_DB = 150  # an exact copy would score infinity, which JSON cannot hold


@dataclass(frozen=True)
class Scores:
    """In dB and in the order of the references. Estimate `order[n]` belongs to reference n.

    >>> references = np.random.default_rng(0).standard_normal((2, 16_000))
    >>> scores = cilrma.evaluate(references[::-1] + 0.1 * references, references)
    >>> scores.order, round(scores.mean("si_sdr"))
    ([1, 0], 20)
    """

    sdr: list[float]
    sir: list[float]
    sar: list[float]
    order: list[int]
    sdr_improvement: list[float] | None = None
    sir_improvement: list[float] | None = None
    is_excerpt: bool = False  # the audio is long, and only its active stretches were scored
    si_sdr: list[float] | None = None  # scale-invariant, after Le Roux et al. (2019); None in older workspaces
    si_sdr_improvement: list[float] | None = None

    def mean(self, measure: str) -> float:
        return float(np.mean(getattr(self, measure)))

    def in_order(self) -> "Scores":
        """The scores of the same estimates once they are sorted by `order`."""
        return replace(self, order=sorted(self.order))

    def of_track(self, index: int, measure: str) -> float:
        return float(getattr(self, measure)[self.order.index(index)])

    def to_json(self) -> dict[str, Any]:
        return {"metric": METRIC} | {key: value for key, value in asdict(self).items() if value is not None}


class Scorer:
    """Scores any number of estimates against the same references."""

    def __init__(self, references: Audio, mixture: Audio | None = None, names: Sequence[str] = ()) -> None:
        """`references` has a channel for each source; `mixture` has one, or each source's close microphone.

        `names` are for messages.
        """
        self._names = list(names) or [f"Reference {n + 1}" for n in range(references.n_channels)]
        if not 2 <= references.n_channels <= limits.MAX_SOURCES:
            raise InputError(
                f"The number of references is {references.n_channels}. Give one for each source, "
                f"from 2 to {limits.MAX_SOURCES}."
            )
        if references.n_samples < 2 * TAPS * references.n_channels:
            raise InputError(f"The references are too short to score with {TAPS} taps. Use longer audio.")
        self._n_samples, self._spans = references.n_samples, _scored_spans(references)
        self._references = self._samples(references, self._names)
        alike = np.triu(np.abs(self._references @ self._references.T), 1)
        if alike.max() > 1 - 1e-9:
            first, second = (self._names[n] for n in np.unravel_index(alike.argmax(), alike.shape))
            raise InputError(f"{first} and {second} are the same signal. Give a different reference for each source.")
        self._before: dict[str, np.ndarray] = {}
        if mixture is not None:
            heard = self._samples(mixture, ["The mixture"] * mixture.n_channels)
            self._before = self._measure(np.broadcast_to(heard, self._references.shape).copy())[0]

    @classmethod
    def of(cls, recording: Recording, mic: int) -> "Scorer":
        return cls(Stack(recording.references_at(mic)), recording.audio.channel(mic))

    @classmethod
    def for_tracks(cls, recording: Recording, separator: AnySeparator) -> "Scorer":
        """Each source counts at the microphone at which its track is heard."""
        if not separator.has_own_mics:
            return cls.of(recording, separator.wiring.ref_mic)
        close = Stack([_in_step(recording.audio, separator, mic) for mic in separator.mics])
        return cls(Stack(references_for(recording, separator)), close)

    def check_count(self, n_estimates: int) -> None:
        if n_estimates != len(self._names):
            raise InputError(
                f"There are {n_estimates} estimates and {len(self._names)} references. "
                "Give one reference for each separated source."
            )

    def score(self, estimates: Audio, names: Sequence[str] = ()) -> Scores:
        self.check_count(estimates.n_channels)
        names = list(names) or [f"Estimate {n + 1}" for n in range(estimates.n_channels)]
        measured, order = self._measure(self._samples(estimates, names))
        if before := self._before:
            measured |= {f"{key}_improvement": measured[key] - before[key] for key in ("sdr", "sir", "si_sdr")}
        lists = {key: values.tolist() for key, values in measured.items()}
        return Scores(**lists, order=order, is_excerpt=self._spans != [(0, self._n_samples)])

    def _samples(self, audio: Audio, names: Sequence[str]) -> np.ndarray:
        """The scored part, each channel at unit energy, which the measures ignore."""
        if audio.n_samples != self._n_samples:
            raise InputError(
                f"{names[0]} has a length of {audio.n_samples} samples and the references {self._n_samples}. "
                "Cut them to the same length."
            )
        needed = 48 * len(self._names) * (len(self._names) + 1) * stretches.total_samples(self._spans)
        limits.require_memory(needed, "Scoring", "Choose a shorter time range.")
        samples = stretches.join(audio, self._spans, fade=False).astype(float)
        for name, channel in zip(names, samples, strict=True):
            if not np.isfinite(channel).all():
                raise InputError(f"{name} has NaN or infinite samples. Repair it, or export it again.")
            if not channel.any():
                raise InputError(f"{name} is silent, so it cannot be scored. Give audio that has sound.")
            channel /= np.sqrt(np.square(channel).sum())
        return samples

    def _measure(self, estimates: np.ndarray) -> tuple[dict[str, np.ndarray], list[int]]:
        """Each measure in the order of the references, and the estimate that belongs to each."""
        import fast_bss_eval  # slow to import

        try:
            with np.errstate(divide="ignore"):
                sdr, sir, sar, order = fast_bss_eval.bss_eval_sources(
                    self._references, estimates, TAPS, clamp_db=_CLAMP_DB
                )
        except np.linalg.LinAlgError as error:
            raise InputError("The references are not independent. Give a different one for each source.") from error
        # Both have unit energy, so this is the share of the estimate that is a scaled reference.
        wanted, least = np.square(np.vecdot(self._references, estimates[order])), 10 ** (-_CLAMP_DB / 10)
        si_sdr = 10 * np.log10(np.maximum(wanted, least) / np.maximum(1 - wanted, least))
        return {"sdr": sdr, "sir": sir, "sar": sar, "si_sdr": si_sdr}, order.tolist()


def evaluate(
    estimates: np.ndarray, references: np.ndarray, mixture: np.ndarray | None = None, *, rate: int = 16_000
) -> Scores:
    """Score (sources, samples) arrays. `mixture` is the reference microphone's (samples,), for the gains.

    An estimate that is early or late is scored as it is, with an InputWarning. `rate` matters only for that, and for
    telling whether the audio is so long that an excerpt is scored.

    >>> references = np.array([cilrma.read(f"two_talkers/source{n}.flac")[0][0] for n in (1, 2)])
    >>> estimates = references + 0.1 * references[::-1]
    >>> round(cilrma.evaluate(estimates, references, references.sum(axis=0)).mean("sdr_improvement"))
    20
    """
    if mixture is not None and np.ndim(mixture) != 1:
        raise InputError("The mixture has several channels. Give that of the reference microphone: mixture[0].")
    truth = as_audio(references, rate)
    scorer, tracks = Scorer(truth, None if mixture is None else as_audio(mixture, rate)), as_audio(estimates, rate)
    scores = scorer.score(tracks)
    warn(out_of_step(tracks, truth, TAPS))
    return scores


def score_tracks(recording: Recording, separator: AnySeparator) -> Scores:
    """What the separator makes of the recording, against the recording's references."""
    return Scorer.for_tracks(recording, separator).score(separator.sources(recording.audio))


def references_for(recording: Recording, separator: AnySeparator) -> list[Audio]:
    """The recording's references, each mono and at the microphone of its track."""
    from scipy.optimize import linear_sum_assignment

    references, mics = recording.references, separator.mics
    if not separator.has_own_mics:
        return recording.references_at(separator.wiring.ref_mic)
    # A microphone's gain is in each pairing once, so the product of the energies is blind to it.
    levels = [
        np.log(survey(one).variance.sum(axis=1)[list(mics)] + 1e-300) if one.n_channels > 1 else np.zeros(len(mics))
        for one in references
    ]
    own = linear_sum_assignment(levels, maximize=True)[1]
    return [_in_step(one, separator, mics[n]) for one, n in zip(references, own, strict=True)]


def _in_step(audio: Audio, separator: AnySeparator, mic: int) -> Audio:
    """That microphone's channel, moved in time as its track is. Mono audio is taken to be in step."""
    wiring = separator.wiring
    if audio.n_channels == 1:
        return audio
    count = len(wiring.channels)
    return Wired(audio, replace(wiring, offsets=(0.0,) * count, gains=(1.0,) * count, echoes=None)).channel(
        wiring.channels.index(mic)
    )


def order_like(model: AnySeparator, other: AnySeparator, mixture: Audio) -> list[int]:
    """The order of `other`'s sources in which they correlate best with `model`'s. Spare ones come last."""
    from scipy.optimize import linear_sum_assignment

    spans = _scored_spans(mixture)
    first, second = (stretches.join(one.sources(mixture), spans, fade=False) for one in (model, other))
    norms = np.outer(*(np.linalg.norm(one, axis=1) + 1e-300 for one in (first, second)))
    matched = linear_sum_assignment(np.abs(first @ second.T) / norms, maximize=True)[1].tolist()
    return matched + [n for n in range(other.n_sources) if n not in matched]


def faint_sources(separator: AnySeparator, mixture: Audio) -> list[str]:
    """A note for each track that is all but empty. Close microphones may have any gains, so none for them."""
    if separator.has_own_mics:
        return []
    sources = stretches.join(separator.sources(mixture), _scored_spans(mixture), fade=False)
    power = np.square(sources, dtype=float).sum(axis=1)
    return [
        f"Source {n + 1} is almost silent at microphone {separator.wiring.ref_mic + 1}. Either there are fewer "
        "sources, or that microphone does not hear it: choose another reference microphone."
        for n in np.flatnonzero(power < _FAINT * power.max())
    ]


def _scored_spans(audio: Audio) -> list[stretches.Span]:
    whole = [(0, audio.n_samples)]
    return stretches.active_sample(whole, survey(audio), audio.rate) if stretches.is_long(whole, audio.rate) else whole
