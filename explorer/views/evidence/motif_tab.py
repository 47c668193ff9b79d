"""The Motif tab: the motifs that are enriched in the peaks."""

from stempeak.core.support.progress import Progress
from stempeak.explorer.plots.exhibits.exhibit import Exhibit
from stempeak.explorer.views.evidence.model_tab import ModelTab
from stempeak.explorer.views.evidence.section import Section, Work
from stempeak.explorer.workbench.jobs.motif_search import shared_findings


class FoundMotifs(Section):
    title = "Motif"
    lead = (
        "Found from the peaks alone, in the genome that is chosen under Open. No summit or "
        "p-value depends on a motif, so it is independent evidence."
    )
    follows = ("call.result", "annotations.known_motifs")

    def work(self) -> Work | None:
        result = self.state.call.result
        known = self.state.annotations.known_motifs

        def draw(progress: Progress) -> list[Exhibit]:
            # matplotlib is slow to import.
            from stempeak.explorer.plots.exhibits.motif_exhibits import motif_exhibits

            return motif_exhibits(result, shared_findings(result, known, progress))

        return None if result.dataset.bases is None else draw


class MotifTab(ModelTab):
    tab = "motif"
    kinds = (FoundMotifs,)
