import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import scip_dras as dras
from scip_dras.cli import main

ROOT = Path(__file__).parent.parent
REFERENCE = json.loads((ROOT / "tests/data/reference-values.json").read_text())
CHOICES = json.loads((ROOT / "tests/data/reference-choices.json").read_text())
RULES = json.loads((ROOT / "tests/data/reference-rules.json").read_text())
COSTS = dras.Costs(wait=1, idle=0.5, overtime=10)
THREE = dras.Moments([30, 40, 35], [20, 25, 20], [50, 60, 55], 0.8, max_consecutive_no_shows=1)


def small(**changes):
    return dras.Problem(**{"horizon": 120, "costs": COSTS, "ambiguity": THREE} | changes)


def standard(n, window=3, seed=0):
    """A session of n visits of about 40 minutes, with a show in every `window` slots."""
    rng = np.random.default_rng(seed)
    mean, show = rng.uniform(36, 44, n), rng.uniform(0.7, 0.9, n)
    visits = dras.Moments(mean, 0.6 * mean, 1.33 * mean, show, window and window - 1)
    return dras.Problem(mean.sum(), COSTS, visits)


def sampled(n, count, radius, run=None, seed=0, **changes):
    """n lognormal visits of about 13 minutes, of which 85% take place, on `count` days."""
    rng = np.random.default_rng(seed)
    days, shows = rng.lognormal(2.5, 0.45, (count, n)).clip(2, 60), rng.random((count, n)) < 0.85
    for i in range(n if run is None else run, n):
        shows[:, i] |= ~shows[:, i - run : i].any(axis=1)
    ball = dras.Wasserstein(days * shows, radius, 2, 60, run)
    costs = dras.Costs(wait=1, idle=0.5, overtime=1.5)
    return dras.Problem(**{"horizon": 13 * n, "costs": costs, "ambiguity": ball} | changes)


def mixed(n, types=None, seed=0, **changes):
    """n appointments of very different lengths, spreads and show rates, in a free order."""
    rng, count = np.random.default_rng(seed), types or n
    mean, kind = rng.uniform(10, 45, count), np.arange(n) % count
    figures = mean, mean * rng.uniform(0.3, 0.85, count), mean * rng.uniform(1.2, 2.8, count)
    visits = dras.Moments(*(values[kind] for values in (*figures, rng.uniform(0.55, 1, count))))
    costs = dras.Costs(wait=1, idle=0.5, overtime=3)
    stated = {"horizon": mean[kind].sum(), "costs": costs, "ambiguity": visits, "order": "free"}
    return dras.Problem(**stated | changes)


def reference(name):
    case = next(case for case in REFERENCE if case["name"] == name)
    return dras.Problem.from_dict(case["problem"]), case["optimum"]


def assert_solved(problem, result, optimum):
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-6, abs=1e-7)
    assert dras.verify(problem, result).failures == ()


def grid_schedules(n, horizon, step):
    for ticks in itertools.combinations_with_replacement(range(int(horizon // step) + 1), n - 1):
        yield np.diff([0, *(step * tick for tick in ticks), horizon])


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def run_json(*arguments, code=0):
    outcome = run(*arguments, "--json")
    assert outcome.exit_code == code, outcome.stderr
    return json.loads(outcome.stdout)
