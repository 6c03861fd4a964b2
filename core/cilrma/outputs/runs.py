"""Finished runs as they are kept and compared: a filter and figures, and no audio."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace

from cilrma.audio.labels import Label, track_names
from cilrma.audio.recording import Recording, at_microphone
from cilrma.audio.signal import Audio
from cilrma.basics.files import PathLike, write_csv
from cilrma.evaluation.scoring import Scorer, Scores, order_like, score_tracks
from cilrma.separation.edits import Edit, Labelled, in_force
from cilrma.separation.filters.edited import Edited
from cilrma.separation.filters.separator import AnySeparator
from cilrma.separation.methods import METHODS
from cilrma.separation.run.history import History
from cilrma.separation.run.results import Result, track_names_of
from cilrma.separation.settings import Settings
from cilrma.visuals.charts import Trace, colour


@dataclass(eq=False)
class Run:
    number: int  # from 1, and never used twice for one recording
    name: str
    result: Result
    scores: Scores | None = None
    gain_curve: dict[int, float] = field(default_factory=dict)  # mean SDR gain by iteration
    names: dict[int, str] = field(default_factory=dict)  # those that the user gave, by `Result.people`
    order: tuple[int, ...] = ()  # the people from top to bottom, if the user has moved one
    dismissed: tuple[Edit, ...] = ()  # suggestions that the user has turned down

    @property
    def track_order(self) -> tuple[int, ...]:
        """A track that is moved keeps its number, and with it its colour, its key and its scores."""
        people = self.result.people
        return tuple(people.index(one) for one in dict.fromkeys((*self.order, *people)) if one in people)

    @property
    def track_names(self) -> tuple[str, ...]:
        """No two are alike."""
        own = zip(self.result.people, self.result.names, strict=True)
        return track_names([Label(self.names.get(person, name)) for person, name in own])

    @property
    def hidden(self) -> list[int]:
        """The people who were sent to the background."""
        separator = self.result.separator
        return separator.plan.hidden if isinstance(separator, Edited) else []

    def name_of(self, person: int) -> str:
        """Also of one in the background."""
        people, separator = self.result.people, self.result.separator
        if person in people:
            return self.track_names[people.index(person)]
        given: Sequence[str] = ()
        if isinstance(separator, Edited):
            given = separator.plan.names or track_names_of(separator.inner, self.result.mixture)
        return self.names.get(person) or (given[person] if person < len(given) else f"Source {person + 1}")

    def track_like(self, other: "Run", index: int) -> int | None:
        """This run's track of the person who has that track in the other. The background comes after the tracks."""
        own, theirs = self.result.people, other.result.people
        if not (self.result.edits or other.result.edits):
            return index
        if index >= len(theirs):
            return len(own)
        if labels_of(self.result) == labels_of(other.result):
            return own.index(theirs[index]) if theirs[index] in own else None
        voice, voices = _voices(other.result)[index], _voices(self.result)
        return voices.index(voice) if voice in voices else None

    @property
    def colour(self) -> str:
        return colour(self.number - 1)

    @property
    def title(self) -> str:
        return f"{self.number}. {self.name}"

    @property
    def short_title(self) -> str:
        """For a narrow pane, where the methods' labels would all be cut to "Consistent…"."""
        is_renamed = self.result.is_imported or self.name != METHODS[self.result.settings.method].label
        return self.title if is_renamed else f"{self.number}. {self.name.split(', ')[-1].replace('Consistent ', 'C-')}"

    def trace(self) -> Trace:
        return Trace(self.result, self.colour, self.title)


def labels_of(result: Result) -> Labelled | None:
    """The imported turns that its people are numbered by."""
    first = next(iter(in_force(result.edits)), None)
    return first if isinstance(first, Labelled) else None


def _voices(result: Result) -> list[int]:
    """For each track, the one that it mostly was before any edit."""
    separator = result.separator
    return [separator.plan.homes[one] if isinstance(separator, Edited) else one for one in result.people]


def can_score(recording: Recording, result: Result) -> bool:
    """A single track has no other source to be told from, and so no scores."""
    return len(recording.references) == result.separator.n_sources > 1


def reference_of(recording: Recording, run: Run, index: int) -> Audio:
    """The true source of a scored run's track, at that track's microphone."""
    assert run.scores is not None
    return at_microphone(recording.references[run.scores.order.index(index)], run.result.mics[index])


def same_fit(runs: Sequence[Run], settings: Settings) -> Run | None:
    """The latest run of `auto` from which these settings differ in the polish or the layout alone. See `reheard`."""
    for run in reversed(runs if settings.is_automatic else ()):
        result, own = run.result, run.result.settings
        is_alike = own != settings == replace(own, polish=settings.polish, layout=settings.layout)
        # A layout that is left open may come out otherwise than one that was set.
        is_heard = settings.layout and (settings.layout == result.separator.layout or result.can_switch_layout)
        if result.is_finished and is_alike and (own.layout == settings.layout or is_heard):
            return run
    return None


def reheard(result: Result, settings: Settings) -> Result:
    """What those settings give, from the result that `same_fit` found for them."""
    if settings.layout and settings.layout != result.settings.layout:
        result = result.with_layout(settings.layout)
    return replace(result.with_polish(settings.polish), settings=settings)


def not_yet_run(runs: Sequence[Run], wanted: Sequence[Settings]) -> tuple[list[Settings], list[Run]]:
    """Those of `wanted` that no finished run has, and the runs that have the others. Unused settings don't count."""

    def key(settings: Settings) -> tuple[str, str]:
        return settings.method, settings.summary()

    made = {key(one.result.settings): one for one in runs if one.result.is_finished and not one.result.is_imported}
    return [one for one in wanted if key(one) not in made], [made[key(one)] for one in wanted if key(one) in made]


def names_for(run: Run, runs: Sequence[Run]) -> dict[int, str]:
    """The names of the latest other run whose tracks are known to be the same voices in the same order."""
    return next((dict(one.names) for one in _with_the_voices_of(run, runs) if one.names), {})


def order_for(run: Run, runs: Sequence[Run]) -> tuple[int, ...]:
    """Likewise, the order that the user gave them."""
    return next((one.order for one in _with_the_voices_of(run, runs) if one.order), ())


def _with_the_voices_of(run: Run, runs: Sequence[Run]) -> list[Run]:
    """The latest first."""

    def voices(one: Run) -> object:
        separator = _unedited(one.result)
        if labels := labels_of(one.result):
            return labels
        if separator.has_own_mics:
            return separator.mics
        return separator.n_sources if one.scores or separator.n_sources == _unedited(runs[0].result).n_sources else one

    return [one for one in reversed(runs) if voices(one) == voices(run)]


def _unedited(result: Result) -> AnySeparator:
    return result.separator.inner if isinstance(result.separator, Edited) else result.separator


def match_sources(recording: Recording, result: Result, first: Result) -> tuple[list[int], Scores | None]:
    """The order that makes "source 1" the same voice in every run, and the scores in that order.

    The tracks of close microphones keep the microphones' order, and edited ones that of their people.
    """
    unmoved, stays = list(range(result.separator.n_sources)), result.separator.has_own_mics or bool(result.edits)
    if can_score(recording, result):
        scores = score_tracks(recording, result.separator)
        return (unmoved, scores) if stays else (scores.order, scores.in_order())
    if result is first or stays:
        return unmoved, None
    return order_like(_unedited(first), result.separator, recording.audio), None


def matched(recording: Recording, result: Result, first: Result | None = None) -> tuple[Result, Scores | None]:
    """What follows every fit: the result in the order of `match_sources`, and its scores if it can have any."""
    order, scores = match_sources(recording, result, first or result)
    return result if order == sorted(order) else result.reordered(order), scores


def gain_curve(recording: Recording, result: Result, history: History) -> Iterator[tuple[int, float]]:
    """The mean SDR gain at up to 21 iterations, coarse ones first. A candidate with other tracks has none."""
    scorer = Scorer.for_tracks(recording, result.separator)
    parts = sorted(range(21), key=lambda part: (part % 20 > 0, part % 4 > 0, part % 2))
    for snapshot in dict.fromkeys(history.nearest(round(part * result.iterations / 20)) for part in parts):
        separator = result.separator if snapshot.iteration == result.iterations else snapshot.separator
        if sorted(separator.mics) == sorted(result.mics):
            yield snapshot.iteration, scorer.score(separator.sources(recording.audio)).mean("sdr_improvement")


def write_table(path: PathLike, runs: Sequence[Run], recording: str = "") -> None:
    """A row per run. Each measure is given as the mean and for each source."""
    most = max((len(run.scores.sdr) for run in runs if run.scores), default=0)
    rows = []
    for run in runs:
        result = run.result
        row = {"run": run.number, "name": run.name} | asdict(result.used_settings)
        row |= {"n_sources": result.separator.n_sources, "ref_mic": result.separator.wiring.ref_mic + 1}
        row |= {"n_iter": result.iterations, "seconds": result.seconds, "inconsistency": result.final_inconsistency}
        for measure in ("sdr_improvement", "sir_improvement", "sar"):
            row |= _score_cells(run, measure, most)
        overruled = {"keep": " ".join(str(channel + 1) for channel in result.settings.keep), "sync": row.pop("sync")}
        del row["keep"]
        automatic = {key: row.pop(key) for key in ("layout", "polish")}  # last, so that the others keep their places
        if result.settings.is_automatic:
            automatic["layout"] = result.separator.layout
        else:
            automatic = dict.fromkeys(automatic, "")
        row |= {"recording": recording} | automatic | overruled | _score_cells(run, "si_sdr_improvement", most)
        if result.is_imported:
            unknown = {*asdict(result.settings), "seconds", "inconsistency"} - {"n_sources", "ref_mic"}
            row |= dict.fromkeys(unknown, "")
        rows.append(row)
    write_csv(path, list(rows[0]) if rows else ["run"], [list(row.values()) for row in rows])


def _score_cells(run: Run, measure: str, most: int) -> dict[str, object]:
    values = (run.scores and getattr(run.scores, measure)) or []
    mean: dict[str, object] = {measure: run.scores.mean(measure) if run.scores and values else ""}
    return mean | {f"{measure}_{n + 1}": values[n] if n < len(values) else "" for n in range(most)} if most else {}
