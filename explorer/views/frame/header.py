"""The bar across the top, and the messages that drop from it."""

from stempeak.core.review import SUFFIX
from stempeak.explorer.views.common.live import LiveView
from stempeak.explorer.views.tabs import TABS
from stempeak.explorer.workbench.reviewing.tab_review import Verdicts


class Header(LiveView):
    """Shows the tabs, the data's title, and a button for each dialog."""

    template = "frame/header.html"
    watched = ("layout.tab", "call.experiment")
    tabs = TABS

    def do_tab(self, name: str) -> None:
        if name in TABS:
            self.state.layout.show_tab(name)


class Notices(LiveView):
    """Shows the state's messages, and any failure to save for as long as it lasts."""

    template = "frame/notices.html"
    watched = ("notices.shown", "call.settings", "layout.dialog")

    def __init__(self, verdicts: Verdicts) -> None:
        super().__init__(verdicts.state)
        self.verdicts = verdicts
        verdicts.param.watch(self.refresh, "changed")

    def do_download(self, number: str) -> None:
        for review, _ in self.verdicts.failures[int(number) : int(number) + 1]:
            folder = review.path.parent if review.path else self.state.access.root
            self.state.download.send(f"{review.name}_unsaved{SUFFIX}", review.content(folder))

    def do_action(self, label: str) -> None:
        for notice in self.state.notices.shown:
            if notice.action and notice.action[0] == label:
                self.state.notices.dismiss(notice)
                notice.action[1]()

    def do_dismiss(self, number: str) -> None:
        for notice in self.state.notices.shown[int(number) : int(number) + 1]:
            self.state.notices.dismiss(notice)
