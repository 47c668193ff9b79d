"""A heading, its controls and its cards, kept in step with the state while they are in view."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import panel as pn

from stempeak.core.support.progress import Progress
from stempeak.explorer.plots.exhibits.exhibit import Exhibit
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.common.parts import render
from stempeak.explorer.views.evidence.card import STYLE, Card, Drawn, draw_all
from stempeak.explorer.workbench.state import State

Work = Callable[[Progress], Sequence[Exhibit]]


class Section(LiveView):
    """Subclasses say what to compute. Cards that are out of date are dimmed and cannot be saved."""

    template = "evidence/section.html"
    style = STYLE
    title: ClassVar[str]
    lead: ClassVar[str]
    fields_template: ClassVar[str | None] = None
    """The template of the section's own controls."""
    automatic: ClassVar[bool] = True
    """Whether it starts by itself."""
    follows: ClassVar[tuple[str, ...]] = ("call.result",)
    """The fields of the state that the exhibits depend on."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._fields = self.new_live()
        # A class on the grid would dim it too, but Bokeh would then lay out every plot again.
        self._veil = self.new_live()
        self._veil.css_classes = ["veil"]
        self.job = state.job()
        self.cards: dict[str, Card] = {}
        self.current = False
        """Whether the cards are those of the state as it is now."""
        self._in_view = self._due = False
        self._grid = pn.Column(
            css_classes=["exhibits"],
            stylesheets=[STYLE],
            sizing_mode="stretch_width",
            margin=(4, -6, 0, -6),
        )
        self.job.param.watch(self.refresh, ["running", "step", "done", "error"])
        state.watch(self._changed, "call.experiment", "call.pending", *self.follows)
        self.invalidate()

    def __panel__(self) -> Any:
        controls = pn.Column(*self.controls(), sizing_mode="stretch_width", max_width=760, margin=0)
        parts = [super().__panel__(), controls, self._fields, self._grid]
        return pn.Column(*parts, sizing_mode="stretch_width", margin=(0, 0, 12, 0))

    def work(self) -> Work | None:
        """Return the computation, if any. It must not read the state, as it runs in a thread."""
        raise NotImplementedError

    def controls(self) -> list[Any]:
        """Return the components that go between the heading and the cards."""
        return []

    def set_in_view(self, in_view: bool) -> None:
        """Note whether the section is on screen. Nothing is computed while it is not."""
        self._in_view = in_view
        self.follow()

    def invalidate(self) -> None:
        """Mark the exhibits as out of date, and compute them again once they are in view."""
        self.current = False
        self._due = True
        self.job.cancel()
        self.job.error = ""
        self.follow()

    def do_compute(self) -> None:
        self.invalidate()

    def do_cancel(self) -> None:
        self.job.cancel()

    def start(self) -> None:
        """Compute and draw in the background."""
        work = self.work()
        on_page = {card.digest for card in self.cards.values()}
        if work is None:
            self.display([])
        else:
            self.job.start(
                lambda progress: draw_all(work(progress), on_page, progress), self.display
            )

    def render(self) -> None:
        fresh = self.current and not self.state.call.pending
        self._veil.markup = "" if fresh or not self.cards else '<div class="stale"></div>'
        if self.fields_template:
            fields = render(self.fields_template, view=self, state=self.state)
            self._fields.markup = self.state.without_paths(fields)
        super().render()

    @property
    def flagged(self) -> int:
        return sum(card.exhibit.flag is not None for card in self.cards.values())

    @property
    def stopped(self) -> bool:
        """Whether the work was cancelled or failed, and waits to be asked for again."""
        return not (self.current or self._due or self.job.running)

    def _changed(self, *events: Any) -> None:
        names = {event.name for event in events if event.old is not event.new}
        if "call.experiment" in names:
            self.display([])
        if names - {"call.pending"}:
            self.invalidate()
        else:
            self.follow()

    def follow(self) -> None:
        """Start work that is due if the section is in view, and cancel it if not."""
        ready = self._in_view and not self.state.call.pending and self.state.call.result is not None
        if ready and self._due:
            self._due = False
            self.start()
        elif not ready and self.job.running:
            self._due = True
            self.job.cancel()
        self.refresh()

    def display(self, drawn: Sequence[Drawn]) -> None:
        cards = {}
        for each in drawn:
            if card := self.cards.get(each.exhibit.name):
                card.display(each)
            cards[each.exhibit.name] = card or Card(self.state, each)
        if list(cards) != list(self.cards):
            self._grid.objects = [*(card.layout for card in cards.values()), self._veil]
        self.cards = cards
        self.current = True
        self.refresh()
