"""Taking a run's corrections along to a new run on the same recording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from cilrma.basics.progress import Progress, unwatched
from cilrma.evaluation.scoring import order_like
from cilrma.outputs.runs import Run
from cilrma.separation.edits import Edit, Labelled, SwapBand, carried_over, in_force
from cilrma.separation.run.results import Result
from cilrma.separation.run.turns import turns_of


@dataclass(frozen=True, eq=False)
class Carried:
    result: Result
    names: dict[int, str]
    order: tuple[int, ...]
    n_lost: int  # edits that do not fit the new run


def run_to_carry_from(runs: Sequence[Run], current: Run | None) -> Run | None:
    """The current run, if it has edits. One that was stopped or imported leaves that to the latest other."""
    for run in filter(None, [current, *reversed(runs)]):
        if run.result.edits:
            return None if run.result.is_imported else run
        if run.result.is_finished and not run.result.is_imported:
            break
    return None


def carried(run: Run, result: Result, progress: Progress = unwatched) -> Carried:
    """The unedited `result` with that run's edits, names and order, each for the track with the same voice."""
    plain, edits = run.result.edited(()), in_force(run.result.edits)
    before, now = plain.separator.n_sources, result.separator.n_sources
    if isinstance(edits[0], Labelled):
        numbers = list(range(len(edits[0].names)))
    elif now >= before:
        numbers = order_like(plain.separator, result.separator, result.mixture)[:before]
    else:
        like = order_like(result.separator, plain.separator, result.mixture)
        numbers = [like.index(person) for person in range(before)]
    count = len(numbers) if isinstance(edits[0], Labelled) else max(before, now)

    def renumbered(person: int, first_new: int) -> int:
        return numbers[person] if person < len(numbers) else person - len(numbers) + first_new

    def for_new_run(edit: Edit) -> Edit:
        named: dict[str, Any] = {
            name: renumbered(one, count) for name, one in vars(edit).items() if name in ("track", "other")
        }
        return replace(edit, **named)

    # Another fit has other bands on the wrong track, or none.
    wanted = [for_new_run(one) for one in edits if plain.settings == result.settings or not isinstance(one, SwapBand)]
    if kept := carried_over(wanted, count, now, result.mixture.seconds):
        turns_of(result.separator, result.mixture, progress)
    first_new = count if isinstance(edits[0], Labelled) else now
    # A track that is gone must not hand its name to somebody new.
    people = {
        person: renumbered(person, first_new)
        for person in (*run.names, *run.order)
        if person >= len(numbers) or numbers[person] < first_new
    }
    names = {people[person]: name for person, name in run.names.items() if person in people}
    order = tuple(people[person] for person in run.order if person in people)
    return Carried(result.edited(kept), names, order, len(edits) - len(kept))
