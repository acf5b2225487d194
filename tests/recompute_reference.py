"""Recomputes the reference optima with the exhaustive LP, and compares or writes them."""

import argparse
import json
import math
import sys
from pathlib import Path

import scip_dras as dras
from tests import recompute_choices

FILE = Path(__file__).parent / "data/reference-values.json"
MAX_SLOTS = 6
"""The LP has a queue for each of at least 4**n days."""

DECIMALS = 7
"""Those stored. The optima of choices have one less."""


def obstacle(data, n):
    """Why the exhaustive LP cannot solve a problem, if it cannot."""
    if data.get("step") is not None:
        return "a step needs integers"
    return f"{n} slots are more than {MAX_SLOTS}" if n > MAX_SLOTS else None


def filled(data):
    """With its defaults, and its number of slots. The package solves nothing here."""
    problem = (dras.RoomProblem if "rooms" in data else dras.Problem).from_dict(data)
    sized = (
        dras.Problem(1, problem.costs, problem.ambiguity, order="free")
        if "rooms" in data
        else problem
    )
    return json.loads(json.dumps(problem.to_dict())), sized.n


def agree(stored, recomputed, decimals):
    if stored is None or recomputed is None:
        return stored is recomputed
    return math.isclose(stored, recomputed, rel_tol=1e-8, abs_tol=10**-decimals)


def main(arguments=None):
    parser = argparse.ArgumentParser("python -m tests.recompute_reference", description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=FILE)
    parser.add_argument("--write", action="store_true", help="replace the optima that differ")
    flags = parser.parse_args(arguments)
    try:
        cases = json.loads(flags.file.read_text(encoding="utf-8"))
        problems = [filled(case["problem"]) for case in cases]
    except (OSError, ValueError, KeyError, TypeError, dras.InputError) as error:
        parser.error(f"cannot read {flags.file} ({error!r}); give a file like {FILE.name}")
    skipped = different = 0
    decimals = DECIMALS - any(case.get("group") in ("order", "rooms", "sd") for case in cases)
    for case, problem in zip(cases, problems, strict=True):
        if reason := obstacle(*problem):
            skipped += 1
            print(f"{case['name']}: not recomputed, since {reason}")
            continue
        recomputed = recompute_choices.optimum(*problem)
        if not agree(stored := case.get("optimum", math.nan), recomputed, decimals):
            different += 1
            case["optimum"] = None if recomputed is None else round(float(recomputed), decimals)
            print(f"{case['name']}: stored {stored}, recomputed {case['optimum']}")
    if flags.write and different:
        lines = ",\n".join(map(json.dumps, cases))
        flags.file.write_text(f"[\n{lines}\n]\n", encoding="utf-8")
    same, verb = len(cases) - skipped - different, "rewritten" if flags.write else "differ"
    print(f"{same} agree, {different} {verb}, {skipped} not recomputed")
    return int(different > 0 and not flags.write)


if __name__ == "__main__":
    sys.exit(main())
