from functools import cache

import numpy as np

from stempeak.core.analysis import Analysis
from stempeak.core.settings import Settings
from stempeak.core.simulation.demo import simulate_demo
from stempeak.core.simulation.truth import Truth
from stempeak.explorer.workbench.teaching.lessons import LESSONS, lesson_named
from tests.lesson_claims import CLAIMS, NUMBERS, Seen


def seen(analysed, setup, landmark):
    demo, analysis = analysed(setup.recipe)
    result, locus = analysis.run(setup.settings), demo.landmarks[landmark]
    centre = (locus.start + locus.end) // 2

    def shown(addresses):
        return (addresses >= locus.start) & (addresses < locus.end)

    columns = result.candidate_columns(np.flatnonzero(shown(result.candidates.addresses)))
    numbers = {"x": columns["position"] - centre, **{key: columns[key] for key in NUMBERS}}
    raw, model, truth = demo.dataset.ip.tags, result.model, Truth.of(result.summits, demo.sites)
    tags = (raw.forward, raw.reverse) if setup.stranded else (model.ip.addresses, raw.reverse[:0])
    return Seen(
        *(
            {k: v[columns["significant"] == called] for k, v in numbers.items()}
            for called in (1, 0)
        ),
        *(each[shown(each)] - centre for each in (*tags, model.control.addresses)),
        *map(len, (result.candidates, truth.true, truth.false, truth.missed)),
        result.threshold,
        result.lambda_l,
        result.peak_model.shift,
    )


def test_every_lesson_holds_on_the_reads_of_another_seed():
    @cache
    def analysed(recipe):
        demo = simulate_demo(recipe)
        return demo, Analysis(demo.dataset, demo.peak_model)

    for lesson in LESSONS:
        setups = lesson.before.seeded(1), lesson.after.seeded(1)
        CLAIMS[lesson.key](*(seen(analysed, setup, lesson.landmark) for setup in setups))


def test_an_uncorrected_level_would_let_in_a_hundred_flukes():
    demo = simulate_demo()
    result = Analysis(demo.dataset).run(Settings())
    passed = result.candidates.addresses[result.neg_log10_p > -np.log10(0.05)]
    assert len(Truth.of(passed, demo.sites).false) > 100


def test_links_to_steps_keep_working():
    assert [lesson.key for lesson in LESSONS] == list(CLAIMS)
    assert lesson_named("6") is lesson_named("pile-up") is LESSONS[5]
    assert lesson_named("0") is None


def test_the_refined_method_holds_its_level_in_the_steps_with_a_plain_kernel():
    demo = simulate_demo(LESSONS[2].before.recipe)
    result = Analysis(demo.dataset, demo.peak_model).run(Settings(method="refined"))
    assert len(result.peaks) > 300
    assert Truth.of(result.summits, demo.sites).false_share < 0.02
