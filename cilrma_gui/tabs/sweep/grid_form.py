"""Ticking the values that a sweep tries."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from cilrma import METHODS, InputError
from cilrma.audio.stft import WINDOWS
from cilrma.basics import limits
from cilrma.separation.settings import PAPER_WINDOWS_MS, SHIFTS, shift_label
from cilrma.sweep.grid import Grid
from cilrma_gui.models.sweeping import Sweeping
from cilrma_gui.theme import GAP
from cilrma_gui.widgets.basic import clear, column, described, label, row, spin

# Field of Grid → heading, boxes in a row, and the values on offer.
_AXES: dict[str, tuple[str, int, Mapping[Any, str]]] = {
    "method": ("Methods", 2, {key: method.label for key, method in METHODS.items()}),
    "outside": ("Your own method: a folder of its tracks beside each mixture", 2, {}),
    "window": ("Windows", 3, {name: name.capitalize() for name in WINDOWS}),
    "window_ms": ("Lengths (ms)", 6, {ms: str(ms) for ms in PAPER_WINDOWS_MS}),
    "shift": ("Shifts", 6, {shift: shift_label(shift) for shift in SHIFTS}),
    "n_bases": ("Bases K", 6, {count: str(count) for count in (1, 2, 5, 10, 20, 40)}),
}
_WIDE_TEXT = 22


class GridForm(QWidget):
    def __init__(self, sweeping: Sweeping) -> None:
        super().__init__()
        self._sweeping, self._ref_mic = sweeping, 0
        self.boxes: dict[str, dict[Any, QCheckBox]] = {axis: {} for axis in _AXES}
        self._layouts = {axis: QGridLayout() for axis in _AXES}
        layout = column(gap=3)
        for axis, (heading, columns, options) in _AXES.items():
            self._layouts[axis].setSpacing(3)
            for place in range(columns):
                self._layouts[axis].setColumnStretch(place, 1)
            layout.addWidget(label(heading, "heading" if options else "help"))
            layout.addLayout(self._layouts[axis])
            layout.addSpacing(GAP)
            for value, text in options.items():
                self._add(axis, value, text)
        self.seeds = spin("Seeds", 1, 100, tip="How many random starts each ILRMA setting gets.")
        self.iterations = spin(
            "Iterations", 1, limits.MAX_ITERATIONS, tip="More iterations refine each result and take longer."
        )
        layout.addLayout(row(label("Seeds"), self.seeds, None, label("Iterations"), self.iterations))
        self.setLayout(layout)
        self._show()
        sweeping.loaded.connect(self._show)
        for field in (self.seeds, self.iterations):
            field.valueChanged.connect(self._read)

    def _add(self, axis: str, value: Any, text: str) -> None:
        box = described(QCheckBox(text.replace("&", "&&")), f"{_AXES[axis][0]}: {text}")
        box.clicked.connect(self._read)
        self.boxes[axis][value], columns, cell = box, _AXES[axis][1], 0
        for one in self.boxes[axis].values():  # a wide one has a line to itself
            span = columns if len(one.text()) > _WIDE_TEXT else 1
            start = -(-cell // span) * span
            cell = start + span
        self._layouts[axis].addWidget(box, *divmod(start, columns), 1, span)

    def _read(self) -> None:
        ticked: dict[str, Any] = {
            axis: tuple(value for value, box in boxes.items() if box.isChecked()) for axis, boxes in self.boxes.items()
        }
        try:
            grid = Grid(**ticked, seeds=self.seeds.value(), n_iter=self.iterations.value(), ref_mic=self._ref_mic)
        except InputError:
            self._sweeping.set_grid(None)
        else:
            self._sweeping.set_grid(grid)

    def _show(self) -> None:
        grid = self._sweeping.grid
        assert grid is not None
        self._ref_mic = grid.ref_mic
        clear(self._layouts["outside"])
        self.boxes["outside"] = {}
        for name in sorted({name for own in self._sweeping.outside.values() for name in own}):
            self._add("outside", name, name)
        for axis, boxes in self.boxes.items():
            for value in getattr(grid, axis):
                if value not in boxes:  # the command line takes any value
                    self._add(axis, value, value if axis == "outside" else f"{value:g}")
            for value, box in boxes.items():
                box.setChecked(value in getattr(grid, axis))
        for field, value in ((self.seeds, grid.seeds), (self.iterations, grid.n_iter)):
            field.blockSignals(True)
            field.setMaximum(max(field.maximum(), value))
            field.setValue(value)
            field.blockSignals(False)
