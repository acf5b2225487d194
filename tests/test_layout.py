"""What the package loads, and how it names its classes. import-linter checks its layers."""

import collections
import re
import subprocess
import sys

from tests.helpers import ROOT


def test_no_class_name_has_two_meanings():
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "scip_dras").rglob("*.py"))
    names = collections.Counter(re.findall(r"^class _?(\w+)", "\n".join(sources), re.M))
    assert [name for name, count in names.items() if count > 1] == []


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
