"""The bar across the top, and the messages that drop from it."""

from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.workbench.state import TABS


class Header(LiveView):
    """The tabs, the data's title, and the way to each dialog."""

    template = "frame/header.html"
    watched = ("tab", "experiment")
    tabs = TABS

    def do_tab(self, name: str) -> None:
        self.state.tab = name


class Notices(LiveView):
    """The state's messages."""

    template = "frame/notices.html"
    watched = ("notices",)

    def do_dismiss(self, number: str) -> None:
        for notice in self.state.notices[int(number) : int(number) + 1]:
            self.state.dismiss(notice)
