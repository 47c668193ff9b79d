"""Views that are a template and a few actions.

Panel's HTML pane lays out its whole root again on each change and sends nothing back, and each
widget is a component of its own. A toolbar made of those would cost more than the six rows.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

import param
from panel.custom import JSComponent
from panel.viewable import Viewer

from stempeak.core.support.errors import InputError
from stempeak.explorer.views.common.parts import VIEWS, VIEWS_STYLE, render
from stempeak.explorer.workbench.navigation.remedies import apply_remedy
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.state.notices import REFUSAL


class Live(JSComponent):
    """Markup that is patched in place. An element with `data-do` sends that action when used."""

    markup = param.String(default="")

    _esm = VIEWS / "common/live.js"


class LiveView(Viewer):
    """Renders `template` with the view as `view`. Action `x` calls `do_x` with its data."""

    template: ClassVar[str]
    watched: ClassVar[tuple[str, ...]] = ()
    """The fields of the state that it shows, such as "call.result"."""
    sizing_mode: ClassVar[str] = "stretch_width"
    style: ClassVar[str] = ""
    """Its own CSS, beyond what all views share."""

    def __init__(self, state: State, **params: Any) -> None:
        super().__init__(**params)
        self.state = state
        self.live = self.new_live()
        state.watch(self.refresh, *self.watched)

    def __panel__(self) -> Live:
        self.render()
        return self.live

    def new_live(self) -> Live:
        """Return a component in this view's style, whose actions come here."""
        styles = [VIEWS_STYLE, self.style] if self.style else [VIEWS_STYLE]
        live = Live(stylesheets=styles, sizing_mode=self.sizing_mode, margin=0)
        live.on_msg(lambda event: self.act(event.data))
        return live

    def context(self) -> Mapping[str, Any]:
        """Return what the template needs beyond `view` and `state`."""
        return {}

    def refresh(self, *events: Any) -> None:
        """Render again, once for all that one action changes."""
        self.state.session.redraw(self.render)

    def render(self) -> None:
        """Fill the template now."""
        markup = render(self.template, view=self, state=self.state, **self.context())
        self.live.markup = self.state.without_paths(markup)

    def act(self, message: Mapping[str, str]) -> None:
        """Carry out what the browser asks."""
        data = {name: str(value) for name, value in message.items()}
        with self.state.session.batch():
            action = data.pop("do")
            if action not in ("scroll", "dismiss"):  # Its cause is mended, or it is said again.
                self.state.notices.clear(REFUSAL)
            try:
                getattr(self, f"do_{action}")(**data)
            except InputError as error:
                self.refuse(str(error))

    def refuse(self, message: str) -> None:
        """Say why an action could not be done."""
        self.state.notices.refuse(message)

    def do_remedy(self, field: str, value: str) -> None:
        apply_remedy(self.state, field, value)

    def do_dialog(self, name: str) -> None:
        self.state.layout.show_dialog(name)
