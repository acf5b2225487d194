"""Recomputes the reference optima with the exhaustive LP, and compares or writes them."""

import argparse
import json
import math
import sys
from pathlib import Path

import scip_dras as dras
from tests import exhaustive

FILE = Path(__file__).parent / "data/reference-values.json"
MAX_SLOTS = 6
"""The LP has a queue for each of at least 4**n days."""

DECIMALS = 7


def obstacle(problem):
    """Why the exhaustive LP cannot solve a problem, if it cannot."""
    if problem.step is not None:
        return "a step needs integers"
    return f"{problem.n} slots are more than {MAX_SLOTS}" if problem.n > MAX_SLOTS else None


def agree(stored, found):
    if stored is None or found is None:
        return stored is found
    return math.isclose(stored, found, rel_tol=1e-8, abs_tol=10**-DECIMALS)


def main(arguments=None):
    parser = argparse.ArgumentParser("python -m tests.recompute_reference", description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=FILE)
    parser.add_argument("--write", action="store_true", help="replace the optima that differ")
    flags = parser.parse_args(arguments)
    try:
        cases = json.loads(flags.file.read_text(encoding="utf-8"))
        # The package only fills in the defaults; it solves nothing.
        problems = [dras.Problem.from_dict(case["problem"]) for case in cases]
    except (OSError, ValueError, KeyError, TypeError, dras.InputError) as error:
        parser.error(f"cannot read {flags.file} ({error!r}); give a file like {FILE.name}")
    skipped = different = 0
    for case, problem in zip(cases, problems, strict=True):
        if reason := obstacle(problem):
            skipped += 1
            print(f"{case['name']}: not recomputed, since {reason}")
            continue
        found = exhaustive.optimum(problem.to_dict(), problem.n)
        if not agree(stored := case.get("optimum", math.nan), found):
            different += 1
            case["optimum"] = None if found is None else round(float(found), DECIMALS)
            print(f"{case['name']}: stored {stored}, recomputed {case['optimum']}")
    if flags.write and different:
        lines = ",\n".join(map(json.dumps, cases))
        flags.file.write_text(f"[\n{lines}\n]\n", encoding="utf-8")
    same, verb = len(cases) - skipped - different, "rewritten" if flags.write else "differ"
    print(f"{same} agree, {different} {verb}, {skipped} not recomputed")
    return int(different > 0 and not flags.write)


if __name__ == "__main__":
    sys.exit(main())
