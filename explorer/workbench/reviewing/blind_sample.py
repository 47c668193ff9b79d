"""Random maxima from near the threshold, which the user judges without their q, call or place.

The answers are kept apart from verdicts, so that neither can change the other.
"""

from typing import Any

import numpy as np
import param

from stempeak.core.genome.counting import count_between
from stempeak.core.review.advice import Advice, sample_near_threshold
from stempeak.core.support.errors import InputError
from stempeak.explorer.workbench.navigation.positions import parse_position, position_text
from stempeak.explorer.workbench.reviewing.peak_table import near_misses
from stempeak.explorer.workbench.reviewing.tab_review import Verdicts

ANSWERS = {"a": "Real site", "r": "Not a site", "g": "Cannot tell"}
"""The label of each answer, by the key that gives it. The review file holds the key."""


class BlindSample(param.Parameterized):
    """Draws the samples, and keeps the answers among the review's view choices."""

    drawn: Any = param.Parameter(default=(), doc="The addresses of the sample being judged.")
    done: Any = param.Integer(default=0, doc="How many of them have an answer.")

    def __init__(self, verdicts: Verdicts) -> None:
        super().__init__()
        self.verdicts = verdicts
        self.state = verdicts.state
        self.state.watch(self.stop, "call.result")

    @property
    def is_open(self) -> bool:
        """Whether a maximum is on screen to be judged. The page then hides all else."""
        shown = self.state.layout.tab, self.state.display.look
        return bool(self.drawn) and shown == ("gallery", "advice")

    def draw(self, seed: int | None = None) -> None:
        """Start on a sample of the maxima that have no answer yet, whatever their verdicts."""
        result = self.state.call.result
        if self.state.call.pending:
            raise InputError("The calls are pending. Try again when they are done.")
        eligible = np.union1d(result.peaks, near_misses(result))
        eligible = eligible[~np.isin(result.candidates.addresses[eligible], list(self.answers))]
        drawn = sample_near_threshold(result, eligible, np.random.default_rng(seed))
        if not len(drawn):
            raise InputError("No peak or near miss is left to judge. Raise the FDR level for more.")
        self.param.update(drawn=tuple(result.candidates.addresses[drawn].tolist()), done=0)

    def answer(self, key: str) -> None:
        """Save one of `ANSWERS` for the maximum on screen, and show the next."""
        if not self.drawn or key not in ANSWERS:
            return
        self._save({**self.answers, self.drawn[self.done]: key})
        if self.done + 1 < len(self.drawn):
            self.done += 1
        else:
            self.stop()

    def back(self) -> None:
        """Take back the last answer, and show its maximum again."""
        if self.done:
            last = self.drawn[self.done - 1]
            self._save({address: key for address, key in self.answers.items() if address != last})
            self.done -= 1

    def stop(self, *events: Any) -> None:
        """Leave the sample. The answers so far are kept."""
        self.param.update(drawn=(), done=0)

    def discard(self) -> None:
        """Delete the answers for these maxima."""
        self._save({})

    @property
    def advice(self) -> Advice:
        """The advice from all answers but "Cannot tell", at their present q."""
        result = self.state.call.result
        sure = {address: key for address, key in sorted(self.answers.items()) if key != "g"}
        indices = np.searchsorted(result.candidates.addresses, np.array(list(sure), np.int64))
        rejected = np.array([key == "r" for key in sure.values()], bool)
        return Advice.given(result.candidate_columns(indices)["neg_log10_q"], rejected)

    @property
    def answers(self) -> dict[int, str]:
        """The saved answers by address. One that names no present maximum is left out."""
        result = self.state.call.result
        review = self.verdicts.review
        saved = {}
        for entry in str(review.view.get(self._name, "") if review else "").split():
            place, _, key = entry.rpartition("=")
            if key in ANSWERS and (address := parse_position(result.genome, place)) is not None:
                saved[address] = key
        addresses = np.array(list(saved), np.int64)
        present = count_between(result.candidates.addresses, addresses, addresses + 1) > 0
        return {address: saved[address] for address in addresses[present].tolist()}

    @property
    def _name(self) -> str:
        """Another method, kernel or shift has other maxima, and so answers of its own."""
        result = self.state.call.result
        settings = result.settings
        return f"judged.{settings.method}.{settings.kernel_width}.{result.peak_model.shift}"

    def _save(self, answers: dict[int, str]) -> None:
        if (review := self.verdicts.review) is None:
            return
        genome = self.state.call.result.genome
        view = {name: text for name, text in review.view.items() if name != self._name}
        if answers:
            view[self._name] = " ".join(
                f"{position_text(genome, address)}={key}" for address, key in answers.items()
            )
        self.verdicts.update(view=view)
