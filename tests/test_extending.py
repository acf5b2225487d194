"""Follows the architecture page: a new member of an axis is its code and one registration."""

import json
import shutil
import subprocess
import sys

import pytest

import scip_dras as dras
from tests.helpers import ROOT, small

RANGES = '''
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from scip_dras.ambiguity.base import Ambiguity, Profile, SizedSet, store_shared_fields
from scip_dras.ambiguity.support import Support


@dataclass(frozen=True)
class Ranges(Ambiguity):
    """Anything within the ranges whose durations add up to at most `total` on average."""

    kind: ClassVar[str] = "ranges"
    low: object
    high: object
    total: float
    max_consecutive_no_shows: int | None = None

    def __post_init__(self):
        store_shared_fields(self)


class SizedRanges(SizedSet):
    def __init__(self, ambiguity, n):
        super().__init__(ambiguity, n)
        self.total = ambiguity.total

    @staticmethod
    def slot_fields(ambiguity):
        return {"low": ambiguity.low, "high": ambiguity.high}

    def support(self):
        durations = np.stack([self.low, self.low, self.high], axis=1)[None]
        return Support(
            weights=np.ones(1),
            shows=np.broadcast_to([False, True, True], durations.shape),
            durations=durations,
            features=durations[..., None],
            priced_by=np.zeros((self.n, 1), dtype=int),
            targets=np.array([self.total]),
            capped=np.ones(1, dtype=bool),
            timed=np.ones(1, dtype=bool),
            patterns=self.patterns,
        )

    def profile(self):
        middle, width = (self.low + self.high) / 2, self.high - self.low
        return Profile(middle, width / 12**0.5, self.low, self.high, np.ones(self.n))

    def misfits(self, days, tolerance):
        if days.probabilities @ days.durations.sum(axis=1) > self.total + tolerance:
            yield "the days are too long"
'''

WORST_HALF = """
@dataclass(frozen=True)
class WorstHalf(Risk):
    kind: ClassVar[str] = "worst_half"

    @property
    def tail(self):
        return 0.5
"""

BRUTE_FORCE = """
from itertools import product


class BruteForce:
    def worst_outcomes(self, query):
        days = list(product(range(query.shows.shape[1]), repeat=query.n))
        return days[query.value(days).argmax()]
"""

WHOLE_NETWORK = """
from scip_dras.engine.master.arc_search import ArcSearch
from scip_dras.engine.methods.task import Method, Finding


def run(task):
    search = ArcSearch(task.instance, complete=True)
    search.run(task.gap, task.monitor)
    return Finding(search.best.allowances, search.bound)


WHOLE = Method(run, suits=lambda task: task.instance.step is None)
"""


@pytest.fixture
def package(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "scip_dras", tmp_path / "scip_dras", ignore=skipped)


def register(module, registry, definition, entry):
    """Put `definition` above the registry, and `entry` first in it."""
    above, rest = module.read_text(encoding="utf-8").split(f"\n{registry}: ")
    annotation, value = rest.split(" = ", 1)
    opening = value.index("(") if value.startswith("{kind") else 0
    value = f"{value[: opening + 1]}{entry},{value[opening + 1 :]}"
    module.write_text(f"{above}\n{definition}\n{registry}: {annotation} = {value}", "utf-8")


def python(package, *arguments):
    return subprocess.check_output([sys.executable, *arguments], cwd=package.parent, text=True)


def verdict(package, problem):
    """What the copy's `verify` says of its last result."""
    check = (
        "import json, sys, scip_dras as dras\n"
        "problem = dras.Problem.from_dict(json.loads(sys.argv[1]))\n"
        "result = dras.Result.from_dict(json.load(open('result.json')))\n"
        "print(dras.verify(problem, result).failures)"
    )
    return python(package, "-c", check, json.dumps(problem)).strip()


def solved(package, problem, *flags):
    """The result of the copy's command, which the copy's `verify` has accepted."""
    package.with_name("problem.json").write_text(json.dumps(problem))
    python(package, "-m", "scip_dras", "solve", "problem.json", "--output", "result.json", *flags)
    assert verdict(package, problem) == "()"
    return json.loads(package.with_name("result.json").read_text())


@pytest.mark.slow
def test_a_new_set(package):
    (package / "ambiguity/ranges.py").write_text(RANGES)
    imports = "from scip_dras.ambiguity.ranges import Ranges, SizedRanges"
    register(package / "ambiguity/__init__.py", "_SETS", imports, "(Ranges, SizedRanges)")
    ranges = {"kind": "ranges", "low": 20, "high": [40, 50], "total": 65}
    problem = {"horizon": 60, "costs": {"wait": 1, "overtime": 2}, "ambiguity": ranges}
    assert solved(package, problem)["objective"] == pytest.approx(450 / 13)
    stricter = problem | {"ambiguity": ranges | {"total": 60}}
    assert "the days are too long" in verdict(package, stricter)


@pytest.mark.slow
def test_a_new_risk(package):
    register(package / "model/risks.py", "RISKS", WORST_HALF, "WorstHalf")
    result = solved(package, small().to_dict() | {"risk": {"kind": "worst_half"}})
    assert result["objective"] == pytest.approx(dras.solve(small(risk=dras.CVaR(0.5))).objective)


@pytest.mark.slow
def test_a_new_oracle(package):
    (package / "engine/oracles/brute_force.py").write_text(BRUTE_FORCE)
    imports = "from scip_dras.engine.oracles.brute_force import BruteForce"
    register(package / "engine/oracles/__init__.py", "ORACLES", imports, "'brute': BruteForce")
    result = solved(package, small().to_dict(), "--oracle", "brute")
    assert result["objective"] == pytest.approx(dras.solve(small()).objective)


@pytest.mark.slow
def test_a_new_method(package):
    (package / "engine/methods/whole.py").write_text(WHOLE_NETWORK)
    imports = "from scip_dras.engine.methods.whole import WHOLE"
    register(package / "engine/methods/__init__.py", "METHODS", imports, "'whole': WHOLE")
    result = solved(package, small().to_dict())
    assert result["stats"]["method"] == "whole"
    assert result["objective"] == pytest.approx(dras.solve(small()).objective)
