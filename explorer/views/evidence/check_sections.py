"""The sections that need nothing but the current result: Figures 2 to 5."""

import re
from functools import partial

from stempeak.core.settings import MAX_LAMBDA_L
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.core.text.rows import is_number
from stempeak.explorer.plots.exhibits import sections
from stempeak.explorer.views.evidence.section import Section, Work

_MAX_RATES = 6
_MIN_RATE = 1e-9


class ShapeSection(Section):
    title = "Shift and kernel"
    lead = "What was learned from the strongest sites, and whether the counts are Poisson."

    def work(self) -> Work:
        result = self.state.call.result
        return lambda progress: sections.shape_exhibits(result)


class BackgroundSection(Section):
    title = "Background"
    lead = "The local rate λ̂₀ that each maximum is tested against."

    def work(self) -> Work:
        result = self.state.call.result
        return lambda progress: sections.background_exhibits(result)


class NullSection(Section):
    fields_template = "evidence/null.html"
    title = "Null distribution"
    lead = "How high a maximum of pure background gets. This turns a height into a p-value."
    rates: tuple[float, ...] = ()

    def work(self) -> Work:
        result = self.state.call.result
        rates = self.rates
        return lambda progress: sections.null_exhibits(result, rates)

    def do_rates(self, value: str) -> None:
        words = re.findall(r"[^\s,;]+", value)
        usable = all(is_number(word) and _MIN_RATE <= float(word) <= MAX_LAMBDA_L for word in words)
        if not usable or len(words) > _MAX_RATES:
            raise InputError(
                f"{quote(value)} is no list of rates. Give up to {_MAX_RATES} positive numbers "
                "in tags per base, such as 0.001, 0.02."
            )
        self.rates = tuple(map(float, words))
        self.invalidate()


class PValueSection(Section):
    title = "P-values and FDR"
    lead = "The Control is called against itself and against the IP, to see what chance gives."

    def work(self) -> Work:
        return partial(sections.p_value_exhibits, self.state.call.result)
