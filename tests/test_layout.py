import re
import subprocess
import sys

from tests.helpers import ROOT

LAYERS = [
    "cli",
    "batch",
    "files",
    "planning",
    "solver",
    "methods",
    "plugin",
    "master",
    "oracles",
    "linear",
    "model",
]


def test_imports_point_down():
    for path in (ROOT / "scip_dras").rglob("*.py"):
        layer = path.relative_to(ROOT / "scip_dras").parts[0].removesuffix(".py")
        source = path.read_text(encoding="utf-8")
        if layer in LAYERS:
            assert set(re.findall(r"from scip_dras\.(\w+)", source)) <= set(
                LAYERS[LAYERS.index(layer) :]
            ), path
        if layer == "model":
            assert "pyscipopt" not in source


def test_optional_libraries_are_imported_late():
    script = "import sys, scip_dras.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT).split()
    assert not {"openpyxl", "jinja2", "networkx", "distributed", "hypothesis", "scipy"} & set(
        loaded
    )
