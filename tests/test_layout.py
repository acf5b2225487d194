import re
import subprocess
import sys

from tests.helpers import ROOT

PACKAGE = ROOT / "scip_dras"
ENGINE = ["rooms", "orders", "drafts", "solving", "infeasibility", "methods"]
ENGINE += ["plugin", "evaluation", "worst_case", "master", "known_days", "newsvendors"]
ENGINE += ["allowed", "oracles", "kernels", "linear", "tracker", "scaling", "monitor", "stopping"]
LAYERS = ["cli", "web", "requests", "batch", "reports", "readers", "planning", "scheduling"]
LAYERS += ["reductions", "solver"]
LAYERS += [*(f"engine.{name}" for name in ENGINE), "simulation", "certify", "model", "ambiguity"]
LAYERS += ["compiled", "inputs"]
OUTSIDE = {"__init__", "__main__", "testing", "engine.__init__"}


def layer_of(module):
    return ".".join(module.split(".")[: 1 + module.startswith("engine.")])


def sources(folder):
    return {path: path.read_text(encoding="utf-8") for path in folder.rglob("*.py")}


def test_imports_point_down():
    for path, source in sources(PACKAGE).items():
        layer = layer_of(".".join(path.relative_to(PACKAGE).with_suffix("").parts))
        if layer not in OUTSIDE:
            imported = set(map(layer_of, re.findall(r"from scip_dras\.([\w.]+)", source)))
            assert imported <= set(LAYERS[LAYERS.index(layer) :]), path
            if LAYERS.index(layer) >= LAYERS.index("simulation"):
                assert "pyscipopt" not in source


def test_the_tests_mirror_the_source():
    for path in sources(ROOT / "tests"):
        assert (PACKAGE / path.parent.relative_to(ROOT / "tests")).is_dir(), path


def test_only_the_benchmarks_own_tests_import_them():
    for path, source in sources(ROOT / "tests").items():
        if path.name not in ("test_benchmarks.py", "test_study.py"):
            assert not re.search(r"^\s*(from|import) benchmarks", source, re.M), path


def test_optional_libraries_are_imported_late():
    script = "import sys, scip_dras.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT).split()
    late = {"openpyxl", "jinja2", "networkx", "distributed", "hypothesis", "scipy"}
    assert not (late | {"rich", "xlrd", "pandas", "starlette", "uvicorn"}) & set(loaded)


def test_a_plain_solve_loads_no_planner_and_no_search_of_orders():
    script = "import sys, scip_dras.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT).split()
    late = "planning.planner", "readers.logs", "engine.orders", "engine.rooms", "batch", "web"
    assert not {f"scip_dras.{name}" for name in late} & set(loaded)
