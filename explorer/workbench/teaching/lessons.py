"""The steps of the tour. Their texts are in views/learn/lessons/, a file for each key."""

from dataclasses import dataclass, field, replace

from stempeak.core.settings import Settings
from stempeak.core.simulation.demo import Recipe


@dataclass(frozen=True)
class Setup:
    """All that a step sets, but for the locus."""

    settings: Settings = field(default_factory=Settings)
    recipe: Recipe = field(default_factory=Recipe)
    stranded: bool = False
    truth: bool = False

    def seeded(self, seed: int) -> "Setup":
        """Return the same setup on the reads of another seed. Every lesson holds on those too."""
        return replace(self, recipe=replace(self.recipe, seed=seed))


@dataclass(frozen=True)
class Lesson:
    """One step. It opens with `before`, and invites the one change that leads to `after`."""

    key: str
    """The step's name in a link, which must not change."""
    title: str
    landmark: str
    before: Setup
    after: Setup
    focus: int = 0
    """The offset from the landmark's centre of the maximum that is selected and explained."""


def _plain(width: int) -> Setup:
    return Setup(Settings(kernel_width=width), Recipe(plain_kernel=True), truth=True)


def _patchy(method: str) -> Setup:
    return Setup(Settings(method=method), Recipe(patchy=True), truth=True)


def _scored(fdr: float = Settings.fdr, lambda_l: float | None = None, **recipe: float) -> Setup:
    return Setup(Settings(fdr, lambda_l), Recipe(**recipe), truth=True)  # type: ignore[arg-type]


LESSONS = (
    Lesson("rows", "Six rows, from reads to peaks", "start", Setup(), _scored(), focus=-3000),
    Lesson("shift", "Why the strands are shifted", "strands", Setup(stranded=True), Setup()),
    Lesson("narrow", "A kernel that is too narrow", "kernel", _plain(51), _plain(301), focus=1000),
    Lesson("wide", "A kernel that is too wide", "kernel", _plain(2001), _plain(301), focus=1000),
    Lesson(
        "maxima",
        "Why only maxima are tested",
        "maxima",
        Setup(),
        Setup(Settings(kernel_width=51)),
        focus=-1500,
    ),
    Lesson("pile-up", "Tall, and still no peak", "pile_up", _scored(), _scored(fdr=0.1)),
    Lesson("floor", "Three reads against one", "floor", _scored(), _scored(lambda_l=0)),
    Lesson("fdr", "Where to draw the line", "ladder", _scored(), _scored(fdr=0.3), focus=1000),
    Lesson("pair", "A weak site beside a strong one", "pair", _scored(), _scored(spacing=100), 350),
    Lesson("depth", "How deep to sequence", "ladder", _scored(), _scored(depth=0.3), focus=-1000),
    Lesson(
        "uneven",
        "Uneven background",
        "start",
        _patchy("paper"),
        _patchy("refined"),
        focus=-1400,
    ),
)


def lesson_named(text: str) -> Lesson | None:
    """Return the lesson with this key, or with this number from 1."""
    numbered = enumerate(LESSONS, 1)
    return next((lesson for number, lesson in numbered if text in (lesson.key, str(number))), None)
