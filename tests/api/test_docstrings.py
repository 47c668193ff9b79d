"""Each public function, class and method is documented in numpydoc's style, with an example."""

import doctest
import inspect
import re
from contextlib import chdir

import pytest

import stempeak
from stempeak.core.review import Review
from stempeak.core.settings import Settings
from tests import commands

PUBLIC = [getattr(stempeak, name) for name in stempeak.__all__]
CLASSES = [each for each in PUBLIC if inspect.isclass(each) and not issubclass(each, Exception)]
MEMBERS = [value for each in CLASSES for name, value in vars(each).items() if name[0] != "_"]
FUNCTIONS = [each for each in PUBLIC + MEMBERS if inspect.isfunction(each)]


def name_of(public):
    return getattr(public, "__qualname__", "stempeak")


def entries(function, heading):
    """Return the names or types that a section lists with a description under them."""
    section = re.search(rf"^{heading}\n-+\n((?:.+\n)+)", inspect.getdoc(function), re.MULTILINE)
    lines = re.findall(r"^(\S.*)\n    \S", section[1], re.MULTILINE) if section else []
    return [name.lstrip("*") for line in lines for name in line.split(", ")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    commands.stempeak("demo", "--outdir", folder / "demo")
    Review.start(folder / "demo.review.json", None, Settings())
    return folder


def run_examples(public, folder, names):
    """Run a docstring's examples, and return the names that they leave defined."""
    test = doctest.DocTestParser().get_doctest(public.__doc__, names, name_of(public), None, 0)
    with chdir(folder):
        failed, tried = doctest.DocTestRunner(verbose=False).run(test, clear_globs=False)
    assert tried
    assert not failed
    return test.globs


@pytest.fixture(scope="module")
def names(folder):
    """A method's example goes on from its class's."""
    names = run_examples(stempeak, folder, {})
    for each in CLASSES:
        names = run_examples(each, folder, names)
    return names


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_each_parameter_and_the_result_are_described(function):
    parameters = inspect.signature(function).parameters.keys() - {"self"}
    assert sorted(entries(function, "Parameters")) == sorted(parameters)
    assert entries(function, "Returns")


def test_each_property_is_described():
    assert [each for each in MEMBERS if not each.__doc__] == []


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_the_example_runs_on_the_demo(function, folder, names):
    assert f".{function.__name__}(" in function.__doc__.partition("Examples\n")[2]
    run_examples(function, folder, names)
