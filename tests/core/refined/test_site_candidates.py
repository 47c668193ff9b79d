import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from stempeak.core.refined.tuned.splicing import spliced


@settings(deadline=None)
@given(st.lists(st.sampled_from(["stays", "goes", "comes"]), max_size=20))
def test_splicing_in_place_equals_building_a_new_list(fates):
    def numbers(*which):
        return [float(number) for number, fate in enumerate(fates) if fate in which]

    before, after = numbers("stays", "goes"), numbers("stays", "comes")
    gone = np.array([before.index(each) for each in numbers("goes")], np.int64)
    rows = np.array([after.index(each) for each in numbers("comes")], np.int64)
    assert spliced(np.array(before), gone, rows, np.array(numbers("comes"))).tolist() == after
