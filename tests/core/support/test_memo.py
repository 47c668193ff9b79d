import gc
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

from stempeak.core.support.memo import cached


class Thing:
    pass


def test_a_kept_value_is_worked_out_once_and_goes_with_its_owner():
    @cached
    def slow(owner):
        time.sleep(0.02)
        return Thing()

    owner = Thing()
    with ThreadPoolExecutor(4) as pool:
        (value,) = set(pool.map(slow, [owner] * 4))
    assert slow(Thing()) is not value
    value = weakref.ref(value)
    assert value() is not None
    del owner
    gc.collect()
    assert value() is None
