"""The refined method's time on a genome with a stretch that only the IP has, over that without."""

import time
from dataclasses import replace

import numpy as np

from stempeak.core.analysis import Analysis
from stempeak.core.reads.dataset import ReadSet, Tags
from stempeak.core.settings import Settings
from tests.uneven_libraries import Library

_STRETCHES = {"1 Mb at 20 times": (10**6, 20), "20 kb at 5,000 times": (20_000, 5000)}


def plateau_report():
    library = Library(length=100_000_000, rate=0.002, sites=1500)
    dataset, rng = library.draw(0)[0], np.random.default_rng(0)
    _seconds(dataset)
    plain = _seconds(library.draw(1)[0])
    for name, (length, fold) in _STRETCHES.items():
        more = 50_000_000 + rng.integers(0, length, (2, round(length * fold * library.rate / 2)))
        own = dataset.ip.tags.forward, dataset.ip.tags.reverse
        tags = Tags(*(np.sort(np.append(*each)) for each in zip(own, more, strict=True)))
        times = _seconds(replace(dataset, ip=ReadSet(tags))) / plain
        yield f"With {name} the depth, refined takes {times:.1f} times as long on 100 Mb."


def _seconds(dataset):
    start = time.perf_counter()
    Analysis(dataset).run(Settings(method="refined"))
    return time.perf_counter() - start
