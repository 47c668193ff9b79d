import pytest

from stempeak.explorer.views.frame.header import Notices
from stempeak.explorer.workbench.navigation.remedies import apply_remedy, remedies_in


@pytest.mark.parametrize(
    ("warning", "offered"),
    [
        ("For results, use --method refined.", [("method", "refined")]),
        ("Use `--method refined`, not --method paper.", [("method", "refined")]),
        ("Give half of it as --shift.", [("shift", "")]),
        ("Try --shift 60.", [("shift", "60")]),
        ("--keep-dup 1 saturates. Use --keep-dup auto.", [("keep_dup", "auto")]),
        ("Raise --keep-dup, or give --blacklist.", [("files", "")]),
        ("Give --min-mapq 2, or add -f BEDPE.", [("min_mapq", "2"), ("format", "BEDPE")]),
        ("Give 12,345 as the genome size (-g).", [("genome_size", "12,345")]),
        ("Check which files were given as which.", [("files", "")]),
        ("a-t/-c.bed has no well-formed read.", []),
    ],
)
def test_each_flag_in_a_warning_is_offered(open_tab, warning, offered):
    state, guest = open_tab().state, open_tab(address="192.0.2.7").state
    assert [(each.field, each.value) for each in remedies_in(warning, state)] == offered
    settings = [each for each in offered if each[0] in ("method", "shift")]
    assert [(each.field, each.value) for each in remedies_in(warning, guest)] == settings


def test_reading_again_keeps_the_verdicts_and_the_selection(open_tab):
    bench = open_tab()
    state = bench.state
    bench.verdicts.mark(state.viewport.selected, decision="accepted")
    for field, value in (("min_mapq", "2"), ("genome_size", "9,000,000"), ("keep_dup", "all")):
        apply_remedy(state, field, value)
        assert str(getattr(state.call.result.dataset.inputs, field)) == value.replace(",", "")
        assert len(bench.verdicts.placement.by_row) == 1
        assert field == "keep_dup" or bench.verdicts.current.decision == "accepted"


def test_a_message_that_names_the_refined_method_carries_the_switch(open_tab):
    bench = open_tab()
    notices = Notices(bench.verdicts)
    bench.state.notices.notify("Use --method refined.", "warning")
    assert "Switch to refined" in notices.live.markup
    notices.act({"do": "remedy", "field": "method", "value": "refined"})
    assert bench.state.call.result.settings.method == "refined"
    assert "Switch to refined" not in notices.live.markup
