"""The three settings, each a slider over round values and a box that takes any value."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import panel as pn
from panel.viewable import Viewer

from stempeak.core.settings import KERNEL_WIDTHS, MAX_LAMBDA_L, Settings
from stempeak.core.support.errors import InputError
from stempeak.explorer.views.common.parts import STYLE
from stempeak.explorer.workbench.navigation.history import History
from stempeak.explorer.workbench.navigation.url import parse_setting
from stempeak.explorer.workbench.state.notices import REFUSAL

_REST_SECONDS = 0.06
_STYLE = """
:host(.box) .bk-input-group { flex-direction: row; align-items: center; gap: 6px; }
:host(.box) label { flex: 1; font-weight: 700; white-space: nowrap; }
:host(.box) .bk-input-container { flex: none; width: 84px; }
:host(.box) .bk-input { width: 84px; text-align: right; }
.noUi-target .noUi-connect { background: none !important; }
.bk-slider-title { display: none; }
.noUi-base::before {
  content: ""; position: absolute; top: -5px; left: calc(var(--default) - 1px);
  width: 2px; height: 14px; background: var(--muted);
}
"""


class _Slider(pn.widgets.IntSlider):
    _debounce = 0  # Panel's usual 50 ms is a third of what a new FDR level may take.


class _Box(pn.widgets.TextInput):
    _debounce = 0


class Setting(Viewer):
    """Edits one field of `Settings`. A tick on the slider marks its default."""

    field: ClassVar[str]
    label: ClassVar[str]
    help: ClassVar[str]

    def __init__(self, history: History) -> None:
        super().__init__()
        self.history = history
        self.state = history.state
        self.default = getattr(Settings(), self.field)
        stops = self.stops()
        look: dict[str, Any] = {"stylesheets": [STYLE, _STYLE], "sizing_mode": "stretch_width"}
        self.box = _Box(label=self.label, css_classes=["box"], margin=(12, 14, 3, 14), **look)
        self.slider = _Slider(
            label=self.label,
            end=len(stops) - 1,
            show_value=False,
            tooltips=False,
            styles={"--default": f"{stops.index(self.default) / (len(stops) - 1):.2%}"},
            margin=(0, 20, 3, 20),
            **look,
        )
        self.reset = pn.widgets.Button(
            on_click=lambda event: self._set(self.default),
            css_classes=["link"],
            stylesheets=[STYLE],
            margin=(0, 14),
        )
        self._showing = self._sliding = self._resting = False
        self._waiting: int | None = None
        self._show()
        self.box.param.watch(self._typed, "value")
        self.slider.param.watch(self._slid, "value")
        self.state.watch(self._show, "call.settings", "call.experiment")

    def __panel__(self) -> pn.Column:
        text = f'<div class="small muted">{self.help}</div>'
        line = pn.pane.HTML(text, stylesheets=[STYLE], disable_math=True, margin=(0, 14))
        return pn.Column(self.box, self.slider, line, self.reset, sizing_mode="stretch_width")

    def stops(self) -> Sequence[Any]:
        """Return the slider's values, which include the default."""
        raise NotImplementedError

    def number(self, value: Any) -> float:
        """Return a value of the setting as a number."""
        return float(value)

    def text(self, value: Any) -> str:
        """Return a value as the box shows it."""
        return f"{value:.10g}"

    def _typed(self, event: Any) -> None:
        if self._showing:
            return
        try:
            self._set(parse_setting(self.field, event.new))
        except InputError as error:
            self.state.notices.refuse(str(error))
        self._show()

    def _set(self, value: Any) -> None:
        if not self._showing:
            with self.state.session.batch():
                self.state.notices.clear(REFUSAL)
                self.state.call.change(**{self.field: value})

    def _slid(self, event: Any) -> None:
        if not self._showing:
            self._waiting = event.new
            if not self._resting:
                self._follow_slider()

    def _follow_slider(self) -> None:
        """Apply the latest value and then pause, so that the values of a fast drag are skipped."""
        stop = self._waiting
        self._waiting = None
        self._resting = stop is not None
        if stop is not None:
            self._sliding = True
            try:
                with self.state.session.batch():
                    self.state.notices.clear(REFUSAL)
                    self.history.slide(**{self.field: self.stops()[stop]})
            finally:
                self._sliding = False
                self.state.session.soon(_REST_SECONDS, self._follow_slider)

    def _show(self, *events: Any) -> None:
        value = getattr(self.state.call.settings, self.field)
        stops = np.array([self.number(stop) for stop in self.stops()])
        self._showing = True
        try:
            self.box.value = self.text(value)
            if not self._sliding:  # The handle may have been dragged further by now.
                self._waiting = None
                self.slider.value = int(np.abs(stops - self.number(value)).argmin())
            self.reset.label = f"Default: {self.text(self.default)}"
            # It keeps its room, so that no slider moves under the pointer.
            visibility = "hidden" if value == self.default else "inherit"
            self.reset.styles = {"font-size": "12px", "visibility": visibility}
        finally:
            self._showing = False


class FdrLevel(Setting):
    field = "fdr"
    label = "FDR level"
    help = "The share of peaks that may be false."

    def stops(self) -> Sequence[float]:
        levels = (float(f"{digit}e{power}") for power in range(-5, 0) for digit in (1, 2, 3, 5, 7))
        return [level for level in levels if level <= 0.5]


class Floor(Setting):
    field = "lambda_l"
    label = "λ_L (tags/bp)"
    help = "The minimum background to assume."

    def __init__(self, history: History) -> None:
        super().__init__(history)
        self.state.watch(self._follow_model, "call.result")

    def _follow_model(self, event: Any) -> None:
        """Show the default again: it differs between the methods if there are duplicates."""
        if event.new and not (event.old and event.old.model is event.new.model):
            self._show()

    def stops(self) -> Sequence[float | None]:
        rates = [self.number(None) * 2 ** (step / 4) for step in range(-16, 21)]
        rounded = [min(float(f"{rate:.2g}"), MAX_LAMBDA_L) for rate in rates]
        return [0.0, *rounded[:16], None, *rounded[17:]]

    def number(self, value: float | None) -> float:
        experiment = self.state.call.experiment
        result = self.state.call.result
        usual = result.model.mean_rate if result else experiment and experiment.dataset.mean_rate
        if result and experiment.shows_sites:  # A given λ_L is for a sample of average depth.
            usual = result.model.mean_rate / len(experiment.comparable)
        return (usual or 0) if value is None else value

    def text(self, value: float | None) -> str:
        return f"{self.number(None):.3g}" if value is None else super().text(value)


class KernelWidth(Setting):
    field = "kernel_width"
    label = "Kernel width (bp)"
    help = "Wider pools tags; narrower splits sites."

    def stops(self) -> Sequence[int]:
        return range(KERNEL_WIDTHS[0], KERNEL_WIDTHS[1] + 1, 50)
