"""With its defaults kept, Bokeh must act as it does without."""

import json

import pytest
from bokeh import models
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from bokeh.themes import Theme

from stempeak.explorer.server.bokeh_defaults import keep_defaults
from stempeak.explorer.views.tracks.six_rows import Tracks
from stempeak.explorer.workbench.state import State


@pytest.fixture
def keep(monkeypatch):
    """Keeps them until the test ends."""
    for name in ("_get_default", "has_unstable_default"):
        monkeypatch.setattr(PropertyDescriptor, name, getattr(PropertyDescriptor, name))
    return keep_defaults.__wrapped__


def rows_as_sent():
    ids = {}

    def renumbered(value):
        return {**value, "id": ids.setdefault(value["id"], len(ids))} if "id" in value else value

    encoded = Serializer(deferred=False).encode(Tracks(State()).layout)
    return json.loads(json.dumps(encoded), object_hook=renumbered)


def test_the_rows_are_sent_the_same_with_far_fewer_defaults_worked_out(keep, monkeypatch):
    monkeypatch.setenv("BOKEH_SERIALIZE_INCLUDE_DEFAULTS", "yes")
    calls, work_out = [], PropertyDescriptor.instance_default
    monkeypatch.setattr(
        PropertyDescriptor, "instance_default", lambda *all: calls.append(1) or work_out(*all)
    )
    plain, before = rows_as_sent(), len(calls)
    keep()
    assert rows_as_sent() == plain
    calls.clear()
    assert rows_as_sent() == plain
    assert len(calls) < before / 2


def test_a_theme_a_subclass_and_a_list_keep_their_own_values(keep):
    keep()
    first, second = models.Plot(), models.Plot()
    assert (first.width, models.Spacer().width) == (600, None)
    Document(theme=Theme(json={"attrs": {"Plot": {"width": 7}}})).add_root(first)
    first.tags.append("first")
    assert (first.width, second.width, first.tags, second.tags) == (7, 600, ["first"], [])
    assert first.toolbar is not second.toolbar
