"""What the wheel and the contract on imports would leave out in silence."""

import ast
import tomllib

from tests.support import ROOT

TOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]
SOURCES = [
    path.relative_to(ROOT) for top in ("core", "explorer") for path in (ROOT / top).rglob("*.py")
]


def dotted(*parts):
    return ".".join(("stempeak", *parts))


def test_every_folder_is_a_listed_package_that_says_what_it_holds():
    folders = {path.parent for path in SOURCES}
    assert {dotted(), dotted("assets.workflow"), *(dotted(*each.parts) for each in folders)} == set(
        TOOLS["setuptools"]["packages"]
    )
    for folder in folders:
        assert (ROOT / folder / "__init__.py").read_text().startswith('"""'), folder


def test_every_folder_has_its_place_in_the_order_of_imports():
    tops = {dotted(*path.with_suffix("").parts[:2]) for path in SOURCES}
    layers = TOOLS["importlinter"]["contracts"][0]["layers"]
    assert {top for top in tops if not top.endswith("__init__")} <= set(layers)


def test_the_source_has_one_assignment_a_line():
    """Only a swap needs two."""
    found = [
        f"{path}:{node.lineno}"
        for path in SOURCES
        for node in ast.walk(ast.parse((ROOT / path).read_text()))
        if isinstance(node, ast.Assign)
        and all(isinstance(each, ast.Tuple) for each in (*node.targets, node.value))
        and ast.unparse(node.value.elts[0]) != ast.unparse(node.targets[0].elts[-1])
    ]
    assert found == []
