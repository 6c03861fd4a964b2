"""Each kind of separator as JSON and arrays. One that wraps another holds it under "inner"."""

from dataclasses import asdict
from typing import Any
from zipfile import ZipFile

import numpy as np

from cilrma.audio.echo import residual
from cilrma.audio.echo.fitting import ROUNDS
from cilrma.audio.echo.paths import Echoes, EchoPath, volume_block
from cilrma.audio.signal import Audio
from cilrma.audio.stft import WINDOWS, Stft
from cilrma.audio.sync.clocks import Clock
from cilrma.audio.timecode import Leak
from cilrma.audio.wiring import Wiring
from cilrma.basics import limits
from cilrma.basics.errors import InputError
from cilrma.basics.progress import unwatched
from cilrma.separation.edits import checked, from_json, to_json
from cilrma.separation.filters.by_turn import ByTurn
from cilrma.separation.filters.edited import Edited, Learned
from cilrma.separation.filters.guided_wiener import GuidedWiener
from cilrma.separation.filters.imported import Imported
from cilrma.separation.filters.on_mended import OnMended
from cilrma.separation.filters.picked import Picked
from cilrma.separation.filters.polish import Polish, Polished
from cilrma.separation.filters.relocated import Relocated
from cilrma.separation.filters.room_tone import tone_stft
from cilrma.separation.filters.sectioned import ABSENT, Sectioned
from cilrma.separation.filters.separator import AnySeparator, Separator, Turns
from cilrma.separation.filters.wiener import MultichannelWiener
from cilrma.separation.filters.with_stereo import WithStereo
from cilrma.separation.models.full_rank import FullRankModel
from cilrma.separation.models.solo_covariances import SoloCovariances
from cilrma.separation.settings import SHIFTS
from cilrma.separation.smoothing import short_stft, turn_stft
from cilrma.workspace import stored_repairs
from cilrma.workspace.entries import Damaged, read_array, read_audio, typed, write_array, write_audio


def write(archive: ZipFile, folder: str, separator: AnySeparator) -> dict[str, Any]:
    """The arrays go into `folder` of the archive."""
    match separator:
        case Imported(audio, wiring, own_inputs):
            write_audio(archive, f"{folder}/tracks", audio, unwatched)
            frame = {"stft": asdict(separator.stft), "wiring": _stored(archive, folder, wiring)}
            return {"kind": "imported", **frame, "own_inputs": own_inputs}
        case Edited(inner, edits, _, measured, learned, order):
            stored: dict[str, Any] = {"kind": "edited", "edits": to_json(edits), "measured": measured, "order": order}
            return stored | {
                "learned": _stored_learned(archive, folder, learned),
                "inner": write(archive, folder, inner),
            }
        case OnMended(inner, repairs, causes):
            stored = {"kind": "on mended", "wiring": _stored(archive, f"{folder}/repairs", repairs.wiring)}
            return (
                stored
                | stored_repairs.write(archive, folder, repairs, causes)
                | {"inner": write(archive, folder, inner)}
            )
        case WithStereo(inner, pairs, tracks):
            return {"kind": "with stereo", "pairs": pairs, "tracks": tracks, "inner": write(archive, folder, inner)}
        case Relocated(inner, nearest, is_at_nearest):
            stored = {"kind": "relocated", "nearest": nearest, "is_at_nearest": is_at_nearest}
            return stored | {"inner": write(archive, folder, inner)}
        case ByTurn(inner, turns, floors, keeps_background, strength):
            write_array(archive, f"{folder}/room_tone", floors)
            stored = {"kind": "by turn", "turns": turns, "keeps_background": keeps_background, "strength": strength}
            return stored | {"inner": write(archive, folder, inner)}
        case GuidedWiener(inner, model, strength):
            write_array(archive, f"{folder}/gains", model.gains)
            write_array(archive, f"{folder}/covariances", model.covariances)
            stored = {"kind": "guided", "observed": model.observed, "strength": strength}
            return stored | {"inner": write(archive, folder, inner)}
        case Picked(inner, tracks):
            return {"kind": "picked", "tracks": tracks, "inner": write(archive, folder, inner)}
        case Sectioned(parts, cuts, slots):
            entries = [write(archive, f"{folder}/part{n + 1}", part) for n, part in enumerate(parts)]
            return {"kind": "sectioned", "cuts": cuts, "slots": slots, "parts": entries}
        case MultichannelWiener(stft, wiring, places):
            write_array(archive, f"{folder}/whitening", places.whitening)
            write_array(archive, f"{folder}/places", places.covariances)
            return {"kind": "by place", "stft": asdict(stft), "wiring": _stored(archive, folder, wiring)}
        case Polished(inner, polish):
            write_array(archive, f"{folder}/leaks", polish.leaks)
            return {
                "kind": "polished",
                "strength": polish.strength,
                "follows": polish.follows,
                "inner": write(archive, folder, inner),
            }
        case Separator(stft, wiring, matrices, own_inputs):
            write_array(archive, f"{folder}/filters", matrices)
            return {
                "kind": "linear",
                "stft": asdict(stft),
                "wiring": _stored(archive, folder, wiring),
                "own_inputs": own_inputs,
            }
    raise TypeError(f"{type(separator).__name__} has no stored form")


def _stored_learned(archive: ZipFile, folder: str, learned: Learned) -> dict[str, Any]:
    return vars(learned) | {
        "separator": learned.separator and write(archive, f"{folder}/learned", learned.separator),
        "patches": [[at, write(archive, f"{folder}/patch{at}", one)] for at, one in learned.patches.items()],
    }


def _stored(archive: ZipFile, folder: str, wiring: Wiring) -> dict[str, Any]:
    stored = asdict(wiring)
    for n, path in enumerate(wiring.echoes.paths if wiring.echoes else ()):
        write_array(archive, f"{folder}/echo{n + 1}", path.response)
        write_array(archive, f"{folder}/volume{n + 1}", path.volume)
        del stored["echoes"]["paths"][n]["taps"], stored["echoes"]["paths"][n]["volumes"]
    return stored


def read(archive: ZipFile, folder: str, entry: dict[str, Any], mixture: Audio) -> AnySeparator:
    if entry["kind"] == "linear":
        return _linear(archive, folder, entry, mixture)
    if entry["kind"] == "imported":
        audio = read_audio(archive, f"{folder}/tracks", mixture.rate, unwatched)
        _require(audio.n_samples == mixture.n_samples and 1 <= audio.n_channels <= limits.MAX_SOURCES, folder)
        inputs = len(entry["wiring"]["channels"])
        _, wiring = _frame(archive, folder, entry, short_stft(mixture.rate).n_bins, inputs, mixture)
        return Imported(audio, wiring, _own_inputs(entry, audio.n_channels, inputs, folder))
    if entry["kind"] == "by place":
        return _by_place(archive, folder, entry, mixture)
    if entry["kind"] == "sectioned":
        parts = tuple(read(archive, f"{folder}/part{n + 1}", part, mixture) for n, part in enumerate(entry["parts"]))
        return _sectioned(entry, parts, mixture, folder)
    inner = read(archive, folder, entry["inner"], mixture)
    if entry["kind"] == "picked":
        tracks = tuple(typed(track, int) for track in entry["tracks"])
        _require(_are_among(tracks, inner.n_sources), folder)
        return Picked(inner, tracks)
    if entry["kind"] == "edited":
        return _edited(archive, folder, entry, inner, mixture)
    if entry["kind"] == "on mended":
        count = len(entry["wiring"]["channels"])
        _, wiring = _frame(
            archive, f"{folder}/repairs", entry | {"stft": asdict(inner.stft)}, inner.stft.n_bins, count, mixture
        )
        _require(set(inner.wiring.channels) <= set(wiring.channels), folder)
        return OnMended(inner, *stored_repairs.read(archive, folder, entry, wiring, mixture))
    if entry["kind"] == "with stereo":
        return _with_stereo(entry, inner, mixture, folder)
    if entry["kind"] == "relocated":
        nearest = tuple(typed(one, int) for one in entry["nearest"])
        _require(len(nearest) == inner.n_sources and _are_among(nearest, len(inner.wiring.channels)), folder)
        return Relocated(inner, nearest, typed(entry["is_at_nearest"], bool))
    if entry["kind"] == "by turn":
        return _by_turn(archive, folder, entry, inner, mixture)
    if entry["kind"] == "guided":
        return _guided(archive, folder, entry, typed(inner, Separator), mixture)
    if entry["kind"] == "polished":
        leaks, strength = read_array(archive, f"{folder}/leaks", "f").astype(np.float32), _strength(entry, folder)
        shape = (short_stft(mixture.rate).n_bins, inner.n_sources, inner.n_sources)
        is_sound = np.isfinite(leaks).all() and (leaks >= 0).all()
        _require(leaks.shape == shape and is_sound, folder)
        return Polished(
            typed(inner, Separator), Polish(leaks, inner.has_own_mics, strength, typed(entry["follows"], bool))
        )
    raise Damaged(f"the filter of {folder} is of an unknown kind")


def _edited(archive: ZipFile, folder: str, entry: dict[str, Any], inner: AnySeparator, mixture: Audio) -> Edited:
    try:
        edits = checked(from_json(entry["edits"]), inner.n_sources, mixture.seconds)
    except InputError as error:
        raise Damaged(f"the edits of {folder} do not fit the recording") from error
    stored = entry["learned"]
    base = read(archive, f"{folder}/learned", stored["separator"], mixture) if stored["separator"] else None
    patches = {typed(at, int): read(archive, f"{folder}/patch{at}", one, mixture) for at, one in stored["patches"]}
    counts = (typed(stored[key], int) for key in ("n_edits", "n_iterations"))
    learned = Learned(next(counts), base, patches, typed(stored["has_bands"], bool), next(counts))
    _require(edits and 0 <= learned.n_edits <= len(edits) and learned.n_iterations >= 0, folder)
    _require(all(one.wiring.channels == inner.wiring.channels for one in (base or inner, *patches.values())), folder)
    _require(all(one.n_sources == (base or inner).n_sources for one in patches.values()), folder)
    measured, order = _turns(entry["measured"], inner, mixture, folder), tuple(typed(n, int) for n in entry["order"])
    return Edited(inner, edits, mixture.seconds, measured, learned, order)


def _turns(stored: Any, inner: AnySeparator, mixture: Audio, folder: str) -> Turns:
    turns = tuple((typed(track, int), float(start), float(end)) for track, start, end in stored)
    _require(all(0 <= n < inner.n_sources and 0 <= start < end <= mixture.seconds for n, start, end in turns), folder)
    return turns


def _with_stereo(entry: dict[str, Any], inner: AnySeparator, mixture: Audio, folder: str) -> WithStereo:
    pairs = tuple((typed(left, int), typed(right, int)) for left, right in entry["pairs"])
    tracks, sides = tuple(typed(track, int) for track in entry["tracks"]), sum(pairs, ())
    _require(_are_among(sides, mixture.n_channels) and _are_among(tracks, inner.n_sources + len(sides)), folder)
    return WithStereo(inner, pairs, tracks)


def _linear(archive: ZipFile, folder: str, entry: dict[str, Any], mixture: Audio) -> Separator:
    matrices = read_array(archive, f"{folder}/filters", "c")
    bins, sources, inputs = matrices.shape
    own = _own_inputs(entry, sources, inputs, folder)
    _require(1 <= sources <= limits.MAX_SOURCES and np.isfinite(matrices).all(), folder)
    return Separator(*_frame(archive, folder, entry, bins, inputs, mixture), matrices, own)


def _own_inputs(entry: dict[str, Any], sources: int, inputs: int, folder: str) -> tuple[int, ...] | None:
    own = None if entry["own_inputs"] is None else tuple(typed(one, int) for one in entry["own_inputs"])
    _require(own is None or (len(own) == sources and _are_among(own, inputs)), folder)
    return own


def _by_place(archive: ZipFile, folder: str, entry: dict[str, Any], mixture: Audio) -> MultichannelWiener:
    whitening, covariances = (read_array(archive, f"{folder}/{name}", "c") for name in ("whitening", "places"))
    bins, sources, inputs, _ = covariances.shape
    _require(whitening.shape == (bins, inputs, inputs) and 1 <= sources <= limits.MAX_SOURCES, folder)
    _require(np.isfinite(whitening).all() and np.isfinite(covariances).all(), folder)
    _require((np.linalg.eigvalsh(covariances) > 0).all() and np.linalg.det(whitening.astype(complex)).all(), folder)
    stft, wiring = _frame(archive, folder, entry, bins, inputs, mixture)
    return MultichannelWiener(stft, wiring, FullRankModel(whitening, covariances, stft.bin_hz))


def _by_turn(archive: ZipFile, folder: str, entry: dict[str, Any], inner: AnySeparator, mixture: Audio) -> ByTurn:
    floors = read_array(archive, f"{folder}/room_tone", "f").astype(np.float32)
    turns = _turns(entry["turns"], inner, mixture, folder)
    shape = inner.n_sources, len(inner.wiring.channels), tone_stft(mixture.rate).n_bins
    _require(floors.shape == shape and np.isfinite(floors).all() and (floors >= 0).all(), folder)
    return ByTurn(inner, turns, floors, typed(entry["keeps_background"], bool), _strength(entry, folder))


def _guided(archive: ZipFile, folder: str, entry: dict[str, Any], inner: Separator, mixture: Audio) -> GuidedWiener:
    gains = read_array(archive, f"{folder}/gains", "f").astype(np.float32)
    covariances = read_array(archive, f"{folder}/covariances", "c").astype(np.complex64)
    observed, n_inputs = tuple(typed(one, int) for one in entry["observed"]), len(inner.wiring.channels)
    bins, size = turn_stft(mixture.rate).n_bins, n_inputs + inner.n_sources
    _require(_are_among(observed, size) and set(range(n_inputs, size)) <= set(observed), folder)
    _require(gains.shape == (bins, size) and covariances.shape == (bins, inner.n_sources, size, len(observed)), folder)
    _require(np.isfinite(gains).all() and (gains > 0).all() and np.isfinite(covariances).all(), folder)
    _require((np.linalg.eigvalsh(covariances[:, :, observed]) > 0).all(), folder)
    return GuidedWiener(inner, SoloCovariances(observed, gains, covariances), _strength(entry, folder))


def _strength(entry: dict[str, Any], folder: str) -> float:
    _require(0 <= (strength := float(entry["strength"])) <= limits.MAX_POLISH, folder)
    return strength


def _sectioned(entry: dict[str, Any], parts: tuple[AnySeparator, ...], mixture: Audio, folder: str) -> Sectioned:
    cuts = tuple(typed(cut, int) for cut in entry["cuts"])
    slots = tuple(tuple(typed(track, int) for track in own) for own in entry["slots"])
    _require(len(parts) == len(cuts) + 1 and (np.diff([0, *cuts, mixture.n_samples]) > 0).all(), folder)
    for part, own in zip(parts, slots, strict=True):
        present = tuple(track for track in own if track != ABSENT)
        is_alike = (part.wiring, part.has_own_mics) == (parts[0].wiring, parts[0].has_own_mics) and len(own) == len(
            slots[0]
        )
        _require(is_alike and _are_among(present, part.n_sources), folder)
    return Sectioned(parts, cuts, slots)


def _frame(
    archive: ZipFile, folder: str, entry: dict[str, Any], bins: int, inputs: int, mixture: Audio
) -> tuple[Stft, Wiring]:
    stft, stored = Stft(**entry["stft"]), entry["wiring"]
    leak = stored.get("leak") or None
    wiring = Wiring(
        tuple(map(int, stored["channels"])),
        tuple(map(int, stored["delays"])),
        tuple(map(float, stored["offsets"])),
        tuple(map(float, stored["gains"])),
        int(stored["ref"]),
        tuple(map(_clock, stored["clocks"])),
        tuple((int(start), int(stop)) for start, stop in stored["gaps"]),
        leak and Leak(typed(leak["source"], int), tuple(tuple(map(float, taps)) for taps in leak["taps"])),
        _echoes(archive, folder, stored["echoes"], mixture) if stored.get("echoes") else None,
    )
    _require(
        stft.window_name in WINDOWS
        and typed(stft.hop, int) / typed(stft.length, int) in SHIFTS
        and (stft.rate, stft.n_bins) == (mixture.rate, bins)
        and len(wiring.channels) == len(wiring.delays) == len(wiring.offsets) == len(wiring.gains) == inputs
        and set(wiring.channels) <= set(range(mixture.n_channels))
        and 0 <= wiring.ref < inputs
        and all(wiring.gains)
        and np.isfinite([wiring.gains, wiring.offsets]).all()
        and max(map(abs, wiring.delays)) < 2 * mixture.n_samples
        and (wiring.leak is None or _fits(wiring.leak, mixture))
        and len(wiring.clocks) in (0, inputs)
        and all(one is None or _is_sound(one, mixture) for one in wiring.clocks),
        folder,
    )
    return stft, wiring


def _clock(stored: dict[str, Any] | None) -> Clock | None:
    return Clock(tuple(map(int, stored["times"])), tuple(map(float, stored["lags"]))) if stored else None


def _echoes(archive: ZipFile, folder: str, stored: dict[str, Any], mixture: Audio) -> Echoes:
    paths = []
    for n, one in enumerate(stored["paths"]):
        taps, volume = (
            read_array(archive, f"{folder}/{name}{n + 1}", "f").astype(np.float32) for name in ("echo", "volume")
        )
        clock, blocks = _clock(one["clock"]), -(-mixture.n_samples // volume_block(mixture.rate))
        _require(volume.shape == (blocks,) and np.isfinite(volume).all(), folder)
        source, target, delay, lead = (typed(one[key], int) for key in ("source", "target", "delay", "lead"))
        _require(taps.ndim == 1 and 0 <= lead < len(taps) < 2 * mixture.rate and np.isfinite(taps).all(), folder)
        _require(_are_among((source, target), mixture.n_channels) and abs(delay) < 2 * mixture.n_samples, folder)
        _require(clock is None or _is_sound(clock, mixture), folder)
        paths.append(EchoPath(source, target, delay, clock, taps.tobytes(), lead, volume.tobytes()))
    _require(paths and 1 <= typed(stored["rounds"], int) <= ROUNDS, folder)
    leaks = tuple(tuple(map(float, own)) for own in stored["leaks"])
    _require(
        all(len(own) in (0, residual.n_bands(mixture.rate)) and all(0 <= one <= 1 for one in own) for own in leaks),
        folder,
    )
    return Echoes(tuple(paths), stored["rounds"], leaks)


def _is_sound(clock: Clock, mixture: Audio) -> bool:
    lengths, changes = np.diff(clock.times), np.diff(clock.lags)
    is_gentle = (np.abs(changes) < 0.01 * lengths) | (lengths == 1)
    return bool(len(lengths) and ((lengths > 0) & is_gentle).all() and np.abs(clock.lags).max() < 2 * mixture.n_samples)


def _fits(leak: Leak, mixture: Audio) -> bool:
    lengths = {len(taps) for taps in leak.taps if taps}
    is_centred = len(lengths) == 1 and min(lengths) % 2 == 1 and min(lengths) < 100
    is_finite = all(np.isfinite(taps).all() for taps in leak.taps)
    return is_centred and is_finite and 0 <= leak.source < len(leak.taps) == mixture.n_channels


def _are_among(indexes: tuple[int, ...], count: int) -> bool:
    return 0 < len(indexes) == len(set(indexes) & set(range(count)))


def _require(fits: object, folder: str) -> None:
    if not fits:
        raise Damaged(f"the filter of {folder} does not fit the recording")
