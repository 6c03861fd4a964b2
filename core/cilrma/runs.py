"""Finished runs as they are kept and compared: a filter and figures, and no audio."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field

from cilrma.audio.recording import Recording
from cilrma.charts import Trace, colour
from cilrma.files import PathLike, write_csv
from cilrma.scoring import MEASURES, Scorer, Scores, order_like
from cilrma.separation.history import History
from cilrma.separation.methods import METHODS
from cilrma.separation.results import Result


@dataclass(eq=False)
class Run:
    number: int  # from 1, and never used twice for one recording
    name: str
    result: Result
    scores: Scores | None = None
    gain_curve: dict[int, float] = field(default_factory=dict)  # mean SDR gain by iteration

    @property
    def colour(self) -> str:
        return colour(self.number - 1)

    @property
    def title(self) -> str:
        return f"{self.number}. {self.name}"

    @property
    def short_title(self) -> str:
        """For a narrow pane, where the methods' labels would all be cut to "Consistent…"."""
        is_renamed = self.name != METHODS[self.result.settings.method].label
        return self.title if is_renamed else f"{self.number}. {self.name.split(', ')[-1].replace('Consistent ', 'C-')}"

    def trace(self) -> Trace:
        return Trace(self.result, self.colour, self.title)


def can_score(recording: Recording, result: Result) -> bool:
    return len(recording.references) == result.separator.n_sources


def match_sources(recording: Recording, result: Result, first: Result) -> tuple[list[int], Scores | None]:
    """The order that makes "source 1" the same voice in every run, and the scores in that order."""
    if can_score(recording, result):
        scores = Scorer.of(recording, result.separator.wiring.ref_mic).score(result.audio)
        return scores.order, scores.in_order()
    if result is first:
        return list(range(result.separator.n_sources)), None
    return order_like(first.separator, result.separator, recording.audio), None


def gain_curve(recording: Recording, result: Result, history: History) -> Iterator[tuple[int, float]]:
    """The mean SDR gain at up to 21 iterations, coarse ones first."""
    scorer = Scorer.of(recording, result.separator.wiring.ref_mic)
    parts = sorted(range(21), key=lambda part: (part % 20 > 0, part % 4 > 0, part % 2))
    for snapshot in dict.fromkeys(history.nearest(round(part * result.iterations / 20)) for part in parts):
        yield (snapshot.iteration, scorer.score(snapshot.separator.sources(recording.audio)).mean("sdr_improvement"))


def write_table(path: PathLike, runs: Sequence[Run], recording: str = "") -> None:
    """A row per run. Each measure is given as the mean and for each source."""
    most = max((len(run.scores.sdr) for run in runs if run.scores), default=0)
    rows = []
    for run in runs:
        result = run.result
        row = {"run": run.number, "name": run.name} | asdict(result.settings)
        row |= {"n_sources": result.separator.n_sources, "ref_mic": result.separator.wiring.ref_mic + 1}
        row |= {"n_iter": result.iterations, "seconds": result.seconds, "inconsistency": result.final_inconsistency}
        for measure in MEASURES if most else ():
            values = getattr(run.scores, measure) if run.scores else []
            row[measure] = run.scores.mean(measure) if run.scores else ""
            row |= {f"{measure}_{n + 1}": values[n] if n < len(values) else "" for n in range(most)}
        rows.append(row | {"recording": recording})
    write_csv(path, list(rows[0]) if rows else ["run"], [list(row.values()) for row in rows])
