"""The spike-in experiment, run on request."""

from dataclasses import replace
from typing import Any

from stempeak.core.evidence.spike_in.experiment import DEFAULT_REPLICATES, NOMINAL_FDR, run_spike_in
from stempeak.core.evidence.spike_in.template import Template
from stempeak.core.settings import Settings
from stempeak.core.support.progress import Progress
from stempeak.core.text.loci import parse_locus
from stempeak.explorer.plots.exhibits.exhibit import Exhibit
from stempeak.explorer.plots.exhibits.spike_in_curves import spike_in_exhibits
from stempeak.explorer.views.evidence.section import Section, Work
from stempeak.explorer.workbench.tab.loaded_data import demo_experiment


class SpikeInSection(Section):
    """Runs the experiment. It may take minutes, so it starts on request and runs out of view."""

    fields_template = "evidence/spike_in.html"
    title = "Simulated sites"
    lead = (
        "Twenty sites of known place and strength are added to a background like the Control's, "
        "and called with the current method, λ_L and kernel width. The paper calls this a "
        "spike-in; no foreign chromatin is involved."
    )
    automatic = False
    follows = ("call.settings",)
    replicate_choices = (DEFAULT_REPLICATES, 30, 100)
    level_choices = (0.01, 0.05, NOMINAL_FDR)
    region = ""
    replicates = DEFAULT_REPLICATES
    level = NOMINAL_FDR
    _requested: tuple[Any, ...] | None = None
    _shown: tuple[Any, ...] | None = None

    def work(self) -> Work:
        dataset = self.state.call.experiment.dataset
        settings, region, replicates, level = self._parameters()

        def run(progress: Progress) -> list[Exhibit]:
            source: Any = dataset if dataset.control else demo_experiment().dataset
            locus = parse_locus(region, source.genome) if region else None
            template = Template.of(source.control.tags, source.genome, locus)
            return spike_in_exhibits(
                run_spike_in(
                    template, settings, replicates=replicates, levels=[level], progress=progress
                )
            )

        return run

    def do_region(self, value: str) -> None:
        self.region = value.strip()
        self.invalidate()

    def do_replicates(self, value: str) -> None:
        self.replicates = {str(n): n for n in self.replicate_choices}.get(value, self.replicates)
        self.invalidate()

    def do_level(self, value: str) -> None:
        self.level = {str(level): level for level in self.level_choices}.get(value, self.level)
        self.invalidate()

    def do_compute(self) -> None:
        if self.state.call.experiment is not None:
            self._requested = self._parameters()
            self.start()

    def invalidate(self) -> None:
        if self._parameters() != self._requested:
            self.job.cancel()
            self.job.error = ""
        self.current = self._parameters() == self._shown
        self.refresh()

    def follow(self) -> None:
        self.refresh()

    def display(self, drawn: Any) -> None:
        self._shown = self._requested = self._requested if drawn else None
        super().display(drawn)

    def _parameters(self) -> tuple[Settings, str, int, float]:
        """Return the experiment's parameters. It has its own FDR level and shift."""
        settings = replace(self.state.call.settings, fdr=NOMINAL_FDR, shift=None)
        return settings, self.region, self.replicates, self.level
