"""Making a mixture from mono files, in a simulated room or with measured impulse responses."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QLayout, QListWidget, QWidget

from cilrma import InputError, Recording
from cilrma.audio.origin import Origin
from cilrma.basics import limits
from cilrma.basics.files import printable
from cilrma.basics.progress import Progress
from cilrma.simulation import rooms
from cilrma.simulation.mixing import MAX_DRY, MIN_DRY, make_mixture, mixture_paths, save_mixture
from cilrma.simulation.rooms import Room
from cilrma_gui.dialogs.base import Dialog
from cilrma_gui.models.workbench import Workbench
from cilrma_gui.plot_widgets.floor_plan import FloorPlan
from cilrma_gui.widgets import files
from cilrma_gui.widgets.activity import Activity
from cilrma_gui.widgets.basic import button, card, column, combo, described, form, holder, label, row, set_items, spin
from cilrma_gui.workers.latest import Latest


class MixtureDialog(Dialog):
    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, "Make a mixture", 940)
        self._bench = bench
        self._maker = Latest(bench.jobs, self._on_made, self.show_error)
        self.room, self._is_showing = Room.arranged(MIN_DRY), False
        self._paths: list[Path] = []
        self._responses: list[Path] = []
        bench.inputs.watch(self._inputs)
        self.finished.connect(lambda: bench.inputs.forget(self._inputs))
        self._list = described(QListWidget(), "Sources")
        self._list.setFixedHeight(4 * self.fontMetrics().height() + 18)
        self._match = described(
            QCheckBox("Equal levels"), "Equal levels", "Makes the sources equally loud at microphone 1."
        )
        self._match.setChecked(True)
        self.size_fields = [
            self._number(name, rooms.MIN_SIDE, rooms.MAX_SIDE, 0.5, " m") for name in ("Width", "Depth", "Height")
        ]
        self.t60 = self._number("Reverberation time", 0, rooms.MAX_T60, 0.05, " s")
        self.spacing = self._number("Spacing", 0.01, 3, 0.01, " m")
        self.mics = spin("Microphones", MIN_DRY, limits.MAX_SOURCES)
        self.mics.valueChanged.connect(self._read)
        self._which = combo("What to place", {})
        self._which.activated.connect(self._show)
        self._place = [self._number(name, 0, rooms.MAX_SIDE, 0.1, " m") for name in ("Across", "Deep")]
        self.plan = FloorPlan()
        self.plan.moved.connect(self._move)
        fields: dict[str, QWidget | QLayout] = {
            "Room": row(*self.size_fields),
            "Reverberation": self.t60,
            "Microphones": self.mics,
            "Spacing": self.spacing,
        }
        self._simulated = holder(form(fields | {"Place": row(self._which, *self._place)}))
        self._measured = button(
            "Impulse responses",
            self._toggle_responses,
            tip="A file for each source, with a channel for each microphone.",
        )
        self.go = button("Open", self._open, role="primary")
        self.save = button("Save as a folder and open…", self._save_and_open)
        sources = row(button("Add files…", self._add), button("Clear", lambda: self.set_sources([])), None, self._match)
        left = column(
            label(f"{MIN_DRY} to {MAX_DRY} mono files, one per source", "heading"),
            self._list,
            sources,
            self._simulated,
            self._measured,
            None,
        )
        right = card(self.plan, label("Drag the sources and the microphones.", "muted"), grow=self.plan)
        activity = Activity(bench.jobs)
        body = row(left, right, grow=right, gap=16)
        self.lay_out(body, row(activity, button("Cancel", self.reject), self.save, self.go, grow=activity), grow=body)
        self._show()

    def set_sources(self, paths: Sequence[Path]) -> None:
        self._paths, self._responses = list(paths[:MAX_DRY]), []
        count = max(len(self._paths), MIN_DRY)
        if count != len(self.room.sources):
            self.room = replace(self.room, sources=Room.arranged(count, self.room.size).sources, n_mics=count)
        self._show()
        if len(paths) > MAX_DRY:
            self.banner.post("note", f"A mixture has at most {MAX_DRY} sources, so the other files were left out.")

    def done(self, result: int) -> None:
        self._maker.cancel()
        super().done(result)

    def _inputs(self) -> list[Path]:
        return self._paths + self._responses

    def _number(self, name: str, lowest: float, highest: float, step: float, suffix: str) -> QDoubleSpinBox:
        field = QDoubleSpinBox(minimum=lowest, maximum=highest, singleStep=step, suffix=suffix)
        field.setKeyboardTracking(False)
        field.valueChanged.connect(self._read)
        return described(field, name)

    def _add(self) -> None:
        self.set_sources(
            self._paths + files.choose_audio(self, self._bench.preferences, "Choose mono files, one per source")
        )

    def _toggle_responses(self) -> None:
        title = "Choose impulse responses, a file for each source"
        self._responses = [] if self._responses else files.choose_audio(self, self._bench.preferences, title)
        self._show()

    def _move(self, index: int, x: float, y: float) -> None:
        self.room = self.room.moved(index, (x, y))
        self._show()

    def _read(self) -> None:
        if not self._is_showing:
            width, depth, height = (field.value() for field in self.size_fields)
            self.room = replace(
                self.room,
                size=(width, depth, height),
                t60=self.t60.value(),
                spacing=self.spacing.value(),
                n_mics=self.mics.value(),
            )
            self._move(self._which.currentData(), self._place[0].value(), self._place[1].value())

    def _show(self) -> None:
        room, self._is_showing = self.room, True
        set_items(self._which, {-1: "Mics"} | {index: f"Source {index + 1}" for index in range(len(room.sources))})
        index = self._which.currentData()
        values = (*room.size, room.t60, room.spacing, *(room.array if index < 0 else room.sources[index]))
        for field, value in zip((*self.size_fields, self.t60, self.spacing, *self._place), values, strict=True):
            field.setValue(value)
        self.mics.setValue(room.n_mics)
        self._is_showing = False
        self._list.clear()
        through = [f"  through {path.name}" for path in self._responses] + [""] * MAX_DRY
        self._list.addItems([f"{n + 1}   {path.name}{through[n]}" for n, path in enumerate(self._paths)])
        if not self._paths:
            self._list.addItem("No sources yet: add files below.")
        self.plan.set_room(room)
        for part in (self.plan, self._simulated):
            part.setEnabled(not self._responses)
        self._measured.setText("Simulate the room instead" if self._responses else "Use measured impulse responses…")
        fault = ""
        try:
            if not self._responses:
                room.check()
        except InputError as error:
            fault = str(error)
        self.banner.post("error", fault)
        for finish in (self.go, self.save):
            finish.setEnabled(len(self._paths) >= MIN_DRY and not fault)

    def _making(self) -> Callable[[Progress], Recording]:
        paths, room, match_levels = self._paths, self._responses or self.room, self._match.isChecked()
        return lambda progress: make_mixture(paths, room, match_levels=match_levels, progress=progress)

    def _open(self) -> None:
        self._maker.replace(self._making(), "Mixing")

    def _save_and_open(self) -> None:
        folder, make = (files.choose_folder(self, self._bench.preferences, "A folder for the mixture"), self._making())
        if folder is None or not files.may_write(self, self._bench, mixture_paths(folder, len(self._paths))):
            return

        def work(progress: Progress) -> Recording:
            save_mixture(folder, recording := make(progress), overwrite=True)
            origin = Origin((printable(str(folder / "mixture.wav")),))
            return replace(recording, name=f"{folder.name}/mixture.wav", origin=origin)

        self._maker.replace(work, "Mixing")

    def _on_made(self, recording: Recording) -> None:
        self.accept()
        self._bench.documents.open(lambda _: recording, inputs=self._inputs())
