"""A later version may add to what a release offered, but never lose or reorder any of it."""

import json

import pytest

import scip_dras as dras
from tests.helpers import ROOT
from tests.surface import describe

RELEASES = sorted((ROOT / "tests/data").glob("surface-*.json"))


@pytest.fixture(scope="module")
def current():
    return describe()


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def split(signature):
    """The positional names, all names, and the defaults."""
    names = [parameter.partition("=")[0] for parameter in signature]
    defaults = dict(parameter.split("=", 1) for parameter in signature if "=" in parameter)
    return names[: [*names, "*"].index("*")], [name for name in names if name != "*"], defaults


@pytest.mark.parametrize("part", ["names", "members", "keys"])
def test_nothing_is_lost_or_reordered(part, released, current):
    kept = {
        path: [name for name in current[part].get(path, ()) if name in names]
        for path, names in released[part].items()
    }
    assert kept == released[part]


def test_every_released_call_means_the_same(released, current):
    for function, signature in released["signatures"].items():
        positional, names, defaults = split(signature)
        now_positional, now_names, now_defaults = split(current["signatures"][function])
        assert now_positional[: len(positional)] == positional, function
        assert [name for name in now_names if name in names] == names, function
        for name, default in defaults.items():
            # A default that is a dataclass prints more fields as its class grows.
            now = now_defaults[name]
            assert now == default or eval(now, {**vars(dras)}) == eval(default, {**vars(dras)}), (
                function
            )
        assert set(now_names) - set(names) <= now_defaults.keys(), function


def test_every_released_command_line_is_still_accepted(released, current):
    before, now = released["flags"], current["flags"]
    assert [flag for flag in now if flag in before] == list(before)
    commands = {flag.split()[0] for flag in before}
    for flag, new in now.items():
        if old := before.get(flag):
            assert new["values"] == old["values"], flag
            assert new["required"] <= old["required"] and new["repeats"] >= old["repeats"], flag
            assert not new["choices"] or set() < set(old["choices"]) <= set(new["choices"]), flag
        elif flag.split()[0] in commands:
            assert not new["required"], flag


def test_the_errors_keep_their_bases():
    assert issubclass(dras.InputError, ValueError) and issubclass(dras.SolverError, RuntimeError)
