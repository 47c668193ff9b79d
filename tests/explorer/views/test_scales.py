"""The vertical scales of the six rows."""

from dataclasses import replace

import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.reads.dataset import ReadSet, Tags
from stempeak.explorer.views.tracks.six_rows import Tracks
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.tab.loaded_data import Experiment


def test_one_scale_gives_equal_shares_of_the_two_libraries_equal_heights():
    state = State()
    dataset = state.call.experiment.dataset
    shallow = ReadSet(Tags(dataset.control.tags.forward[::3], dataset.control.tags.reverse[::3]))
    state.show(Experiment(Analysis(replace(dataset, control=shallow)), "A shallow Control"))
    state.display.choose(same_scale=True)
    rows = Tracks(state).rows
    control, ip = (rows.figures[name].y_range.end for name in ("control", "ip"))
    assert control / shallow.tag_count == pytest.approx(ip / dataset.ip.tag_count)
    assert control < ip / 2
    assert max(rows.tags["control", "tags"].data_source.data["count"]) <= control
