"""The state of one browser tab, and the parts that work on it. None of them knows a view."""

from stempeak.explorer.workbench.jobs.annotations import follow_annotations
from stempeak.explorer.workbench.jobs.motif_search import MotifSearch
from stempeak.explorer.workbench.jobs.quality_job import Assessment
from stempeak.explorer.workbench.jobs.study_job import StudyJob
from stempeak.explorer.workbench.navigation.history import History
from stempeak.explorer.workbench.navigation.trail import Trail
from stempeak.explorer.workbench.opening.opener import Launch, Opener
from stempeak.explorer.workbench.opening.view_choices import ViewChoices
from stempeak.explorer.workbench.reviewing.gallery import Gallery
from stempeak.explorer.workbench.reviewing.picks import Picks
from stempeak.explorer.workbench.reviewing.tab_review import Verdicts
from stempeak.explorer.workbench.reviewing.table_order import Listing
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.tab.access import Access, default_root
from stempeak.explorer.workbench.tab.clients import is_owner
from stempeak.explorer.workbench.tab.session import Session

_FIRST_PAINT_SECONDS = 0.3  # Data that comes this quickly goes out with the page.


class Workbench:
    """One tab's state and its workers. It starts to open the launch's data at once."""

    def __init__(self, launch: Launch, session: Session | None = None) -> None:
        session = session or Session()
        request = session.request
        local = not launch.public and (
            request is None or is_owner(request, launch.secret, launch.hub)
        )
        self.state = State(session, Access((launch.root or default_root()).resolve(), local))
        self.verdicts = Verdicts(self.state)
        self.history = History(self.state)
        self.trail = Trail(self.state)
        self.listing = Listing(self.state, self.verdicts)
        self.study = StudyJob(self.listing)  # It follows a change of tab before the gallery does.
        self.picks = Picks(self.listing)
        self.gallery = Gallery(self.listing)
        follow_annotations(self.state)
        self.quality = Assessment(self.state)
        self.motifs = MotifSearch(self.state)
        self.choices = ViewChoices(self.state, self.verdicts, self.listing)
        self.opener = Opener(self.state, self.verdicts, self.choices, launch)
        self.opener.start()
        self.opener.job.wait(_FIRST_PAINT_SECONDS)
