"""The state's parts are changed only by their own methods, and stale names fail loudly."""

import re

import pytest

from stempeak.core.genome.addresses import Locus
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.state.part import Part
from tests.support import ROOT


@pytest.fixture
def state():
    return State()


def sources(pattern):
    return [
        (path, path.read_text(encoding="utf-8")) for path in ROOT.glob(f"explorer/**/{pattern}")
    ]


def test_no_field_can_be_assigned_to(state):
    parts = [part for part in vars(state).values() if isinstance(part, Part)]
    assert len(parts) == 7
    for part in parts:
        for field in type(part).__annotations__:
            with pytest.raises(AttributeError, match="read-only"):
                setattr(part, field, None)


def test_nothing_goes_round_the_parts_methods():
    writes = re.compile(r"(?<!self)\._set\(|\bstate(\.\w+)+(\[.*\])? [-+|]?= |setattr\(\S*state\b")
    assert [
        (path, found[0]) for path, text in sources("*.py") if (found := writes.search(text))
    ] == []


def test_templates_and_watchers_name_only_what_the_state_has(state):
    """mypy reads neither templates nor strings, and some of their branches are seldom drawn."""
    named = [re.findall(r"\bstate\.(\w+)(?:\.(\w+))?", text) for _, text in sources("*.html")]
    watched = re.compile(r'"(call|viewport|annotations|layout|display|notices)\.(\w+)"')
    named += [watched.findall(text) for _, text in sources("*.py")]
    pairs = {pair for each in named for pair in each}
    assert ("call", "result") in pairs
    for part, field in pairs:
        assert hasattr(getattr(state, part), field or "__class__"), f"state.{part}.{field}"
    with pytest.raises(AttributeError):
        state.watch(print, "call.locus")


def test_a_watcher_hears_once_of_all_that_an_action_changes(state):
    heard = []
    state.watch(
        lambda *changes: heard.append({each.name for each in changes}),
        *("call.result", "viewport.locus", "viewport.selected"),
    )
    state.viewport.visit(int(state.call.result.summits[-1]))
    state.viewport.visit(int(state.call.result.summits[-1]))
    assert heard == [{"viewport.locus", "viewport.selected"}]


def test_a_jump_is_an_event_and_a_pan_is_none(state):
    left = []
    state.viewport.jumping.listen(lambda: left.append(state.viewport.locus))
    state.viewport.pan(Locus("chr2", 0, 9000))
    state.viewport.go(Locus("chr1", 0, 9000))
    state.viewport.go(Locus("chr1", 0, 9000))
    assert left == [Locus("chr2", 0, 9000)]
