import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.reads.dataset import Inputs
from stempeak.core.review import Review
from stempeak.core.settings import Settings
from stempeak.core.simulation.demo import simulate_demo


@pytest.fixture(scope="package")
def analysis():
    return Analysis(simulate_demo().dataset)


@pytest.fixture(scope="package")
def result(analysis):
    return analysis.run()


@pytest.fixture
def review(tmp_path):
    """A saved review in study/reviews, of stand-in files in study/reads."""
    reads = tmp_path / "study" / "reads"
    reads.mkdir(parents=True)
    for name in ("ip é.bed", "control.bed", "genes.gtf"):
        (reads / name).write_text(f"{name}\n")
    inputs = Inputs((reads / "ip é.bed",), (reads / "control.bed",), keep_dup="auto")
    path = tmp_path / "study" / "reviews" / "a.review.json"
    return Review.start(path, inputs, Settings(), name="a", genes=reads / "genes.gtf")
