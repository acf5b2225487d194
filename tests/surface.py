"""Describes what users can rely on, through public names and the command alone.

`python -m tests.surface` prints the description, to be kept as tests/data/surface-VERSION.json.
"""

import inspect
import json
import tempfile
from dataclasses import replace
from pathlib import Path

import click
import pyscipopt

import scip_dras as dras
from scip_dras import testing
from scip_dras.cli import main
from tests.helpers import COSTS, THREE, run_json, small
from tests.planning.made_up import BLOCKS, SLOTS, department, held

LIMIT = dras.Limit(dras.CVaR(0.9), dras.Costs(overtime=1), 60)
BALL = dras.Wasserstein([[30, 0, 40], [25, 45, 30]], 2, 20, 60)


def exported():
    modules = {"": dras, "testing.": testing}
    return {at + name: getattr(m, name) for at, m in modules.items() for name in m.__all__}


def parameters(function):
    """As in source code, without annotations: ["problem", "gap=1e-06", "*", "progress=None"]."""
    listed = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in listed:
            listed.append("*")
        if inspect.isfunction(parameter.default):
            parameter = parameter.replace(default=...)
        listed.append(str(parameter.replace(annotation=parameter.empty)))
    return listed


def returned_objects():
    """One object of each kind that a public function returns, or passes to an oracle."""
    queries = []

    class Recorder:
        def worst_outcomes(self, query):
            queries.append(query)
            return dras.MilpOracle().worst_outcomes(query)

    problem = small(limits=[LIMIT])
    result = dras.solve(problem)
    dras.solve(small(), oracle=Recorder())
    log = dras.VisitLog([10, 14, 12, 20])
    days = dras.sample_days(problem, 10)
    model = pyscipopt.Model()
    return {
        "Problem": problem,
        "Wasserstein": BALL,
        "Expectation": dras.Expectation(),
        "MilpOracle": dras.MilpOracle(),
        "VisitLog": log,
        "Query": queries[0],
        "solve()": result,
        "verify()": dras.verify(problem, result),
        "solve_many()": dras.solve_many([{}]),
        "plan()": dras.plan(log, 2, 30, COSTS),
        "simulate()": dras.simulate(problem, result.allowances, days),
        "compare()": dras.compare(problem, {"best": result.allowances}, days),
        "add_worst_case_cost()": dras.add_worst_case_cost(model, [40, 40, 40], THREE, COSTS),
    }


def reachable(path, value):
    """`value` and the package's objects in its attributes, each with its path."""
    if type(value) in (list, tuple, dict):
        for item in list(value.values() if isinstance(value, dict) else value)[:1]:
            yield from reachable(f"{path}[]", item)
    elif type(value).__module__.startswith("scip_dras") and not isinstance(value, str):
        yield path, value
        if "." in path and isinstance(value, dras.Problem | dras.Result):
            return  # Their parts are described once, under a path of their own.
        for name in members(value):
            yield from reachable(f"{path}.{name}", getattr(value, name))


def members(value):
    """Public attributes and methods. A named tuple's fields come first, in their order."""
    inherited = dir(tuple) if isinstance(value, tuple) else ()
    names = [name for name in dir(value) if not name.startswith("_") and name not in inherited]
    return list(dict.fromkeys([*getattr(value, "_fields", ()), *names]))


def flags():
    described = {}
    for name, command in {"": main, **main.commands}.items():
        arguments = [p for p in command.params if isinstance(p, click.Argument)]
        for parameter in command.params:
            positional = parameter in arguments
            for flag in [f"#{arguments.index(parameter) + 1}"] if positional else parameter.opts:
                described[f"{name} {flag}".strip()] = {
                    "required": parameter.required,
                    "values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
                    "repeats": parameter.multiple,
                    "choices": list(getattr(parameter.type, "choices", ())),
                }
    return described


def json_outputs(folder):
    problem, saved = folder / "in/a.json", folder / "result.json"
    impossible, log = folder / "impossible.json", folder / "log.csv"
    problem.parent.mkdir()
    problem.write_text(json.dumps(small(limits=[LIMIT], names=["a", "b", "c"]).to_dict()))
    impossible.write_text(json.dumps(small(limits=[replace(LIMIT, at_most=1)]).to_dict()))
    log.write_text("duration\n10\n14\n12\n20\n15\n11\n-3\n")
    (folder / "in/b.json").write_text("{}")
    sessions = held("A", [0], SLOTS, weeks=range(8)) + held("A", [0], BLOCKS, weeks=range(8, 20))
    export = department(folder / "export.csv", sessions, cancelled=0)
    printed = {
        "solve": run_json("solve", problem, "--output", saved),
        "solve, infeasible": run_json("solve", impossible, code=1),
        "evaluate": run_json("evaluate", problem, "--schedule", saved),
        "plan": run_json("plan", log, "--slots", 2),
        "review": run_json("review", export),
        "batch": run_json("batch", problem.parent, "-o", folder / "out", "--jobs", 1, code=2),
        "Wasserstein problem": small(ambiguity=BALL).to_dict(),
    }
    files = {
        "problem file": problem,
        "result file": saved,
        "batch result": folder / "out/a.json",
        "batch failure": folder / "out/b.json",
    }
    printed["batch"]["statuses"] = dict(sorted(printed["batch"]["statuses"].items()))
    return printed | {name: json.loads(path.read_text()) for name, path in files.items()}


def keys(path, data):
    if isinstance(data, dict):
        yield path, list(data)
        for key, value in data.items():
            yield from keys(f"{path}.{key}", value)
    elif isinstance(data, list) and data:
        yield from keys(f"{path}[]", data[0])


def describe():
    objects = dict(pair for item in returned_objects().items() for pair in reachable(*item))
    callables = {
        name: value
        for name, value in exported().items()
        if value is not dras.Oracle and Exception not in getattr(value, "__mro__", ())
    }
    for path, value in objects.items():
        methods = [name for name in members(value) if inspect.isroutine(getattr(value, name))]
        callables |= {f"{path}.{name}": getattr(value, name) for name in methods}
    with tempfile.TemporaryDirectory() as folder:
        outputs = json_outputs(Path(folder))
    return {
        "names": {"scip_dras": dras.__all__, "scip_dras.testing": testing.__all__},
        "signatures": {name: parameters(value) for name, value in callables.items()},
        "members": {path: members(value) for path, value in objects.items()},
        "flags": flags(),
        "keys": dict(pair for item in outputs.items() for pair in keys(*item)),
    }


if __name__ == "__main__":
    parts = [
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for part, entries in describe().items()
    ]
    print("{\n" + ",\n".join(parts) + "\n}")
