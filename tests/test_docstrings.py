"""Runs the examples in all docstrings, and holds each public name's to one standard."""

import doctest
import importlib
import inspect
import pkgutil
import re

import pytest

import scip_dras
from scip_dras import testing

MODULES = [
    importlib.import_module(found.name)
    for found in pkgutil.walk_packages(scip_dras.__path__, "scip_dras.")
    if not found.name.endswith("__main__")
]
PUBLIC = {name: getattr(module, name) for module in (scip_dras, testing) for name in module.__all__}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isroutine(value)}
METHODS = {
    f"{name}.{member}": getattr(kind, member)
    for name, kind in CLASSES.items()
    for member in vars(kind)
    if not member.startswith("_")
    and member not in inspect.get_annotations(kind)
    and inspect.isroutine(getattr(kind, member))
}
EXAMPLES = {
    test.name: test
    for module in (scip_dras, *MODULES)
    for test in doctest.DocTestFinder().find(module, globs={})
    if test.examples
}


def section(value, title):
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)+)", f"{inspect.getdoc(value)}\n", re.M)
    return found[1] if found else ""


def described(value, *titles):
    text = "".join(section(value, title) for title in titles)
    return set(re.findall(r"\w+", " ".join(re.findall(r"^    (\*{0,2}\w[\w, ]*):", text, re.M))))


def arguments(value):
    return set(inspect.signature(value).parameters) - {"self"}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.DocTestRunner(verbose=False).run(EXAMPLES[name]).failed == 0


@pytest.mark.parametrize("name", CLASSES | FUNCTIONS)
def test_a_public_name_has_an_example_that_is_run(name):
    assert ">>> " in section(PUBLIC[name], "Examples")
    assert name in {path.rpartition(".")[2] for path in EXAMPLES}


@pytest.mark.parametrize("name", FUNCTIONS | METHODS)
def test_a_function_describes_its_arguments_and_what_it_returns(name):
    function = (FUNCTIONS | METHODS)[name]
    assert described(function, "Args") == arguments(function)
    if inspect.signature(function).return_annotation not in (None, "None"):
        assert section(function, "Returns")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_says_what_it_raises(name):
    function = FUNCTIONS[name]
    is_strategy = section(function, "Returns").lstrip().startswith("A strategy")
    assert is_strategy or described(function, "Raises")


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_fields(name):
    kind = CLASSES[name]
    fields = {field for field in inspect.get_annotations(kind) if not field.startswith("_")}
    assert fields - {"kind"} <= described(kind, "Args", "Attributes")
