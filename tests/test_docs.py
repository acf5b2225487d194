"""Runs every example in the README and the docs, and checks what they refer to."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import scip_dras as dras
from scip_dras import testing
from tests.helpers import ROOT, run, run_json

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


def pages_with(language):
    """Runs a test on each page that has such blocks. Only the README is among the quick tests."""
    chosen = [
        pytest.param(page, marks=() if page == PAGES[0] else pytest.mark.slow)
        for page in PAGES
        if blocks(page, language)
    ]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


def assert_runs(script, folder):
    done = subprocess.run([sys.executable, script], cwd=folder, capture_output=True, text=True)
    errors = re.sub("scip-dras is compiling its kernels.*\n", "", done.stderr)  # On a first run.
    assert (done.returncode, errors) == (0, "")
    return done.stdout


@pages_with("python")
def test_python_blocks(page, tmp_path, checkout):
    (script := tmp_path / "page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    assert assert_runs(script, tmp_path)


def test_the_tutorial_prints_what_it_shows(tmp_path):
    page = ROOT / "docs/tutorials/first-model.md"
    (script := tmp_path / "page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    assert assert_runs(script, tmp_path) == "".join(blocks(page, "text"))


def commands(page):
    text = "".join(blocks(ROOT / page, "sh")).replace("\\\n", "")
    return [shlex.split(command) for command in re.findall(r"scip-dras (.*)", text)]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)


@pages_with("sh")
def test_commands(page, checkout):
    outcomes = [run(*command) for command in commands(page)]
    assert outcomes
    for outcome in outcomes:
        assert outcome.exit_code == 0, outcome.output
    if page.parent.name == "tutorials" or page == ROOT / "README.md":
        printed = "".join(outcome.output for outcome in outcomes)
        assert [shown for shown in blocks(page, "text") if shown.strip() not in printed] == []


def test_the_readme_opens_with_a_proof_that_beats_equal_slots_in_the_worst_case(checkout):
    answer = run_json(*commands("README.md")[0])
    assert answer["status"] == "optimal"
    assert answer["objective"] < 0.9 * answer["equal_slots"]["worst_case_cost"]


def test_replanning_a_late_session_asks_patients_to_come_later_and_wait_less(checkout):
    command = commands("docs/how-to/templates.md")[-1]
    at = command.index("--late-start")
    before, after = run_json(*command[:at], *command[at + 2 :]), run_json(*command)
    assert after["times"][0] == before["times"][0]
    assert all(new > old for new, old in zip(after["times"][1:], before["times"][1:], strict=True))
    log = dras.read_log("docs/examples/visits.csv")
    plan = dras.plan(log, ["first"] + ["return"] * 4, 100, step=5)
    kept, replanned = (
        dras.simulate(
            plan.problem, each["allowances"], plan.days, clinic=dras.Clinic(late_start=25)
        )
        for each in (before, after)
    )
    assert replanned.waiting_per_patient < kept.waiting_per_patient


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("booking_grid", "worst-case cost 86.13"),
        ("lunch_break", "lunch starts after 165 minutes"),
        ("staffed_blocks", "1 extra blocks, total 308.39"),
        ("precedences", "worst-case cost 165.92"),
        ("overbooking", "4 accepted, worst-case profit 227.25"),
        ("home_care", "74 minutes of driving, worst-case cost 221.26"),
        ("wait_limits", "longest mean wait 8.0, worst-case cost 387.98"),
    ],
)
def test_the_embedding_examples_agree_with_their_compact_form(name, printed, tmp_path):
    source = (ROOT / f"docs/examples/{name}.py").read_text()
    explicit = (
        "import functools\n"
        "dras.add_worst_case_cost = functools.partial(dras.add_worst_case_cost, method='compact')"
    )
    (twin := tmp_path / "twin.py").write_text(source.replace("as dras\n", f"as dras\n{explicit}\n"))
    for script in (ROOT / f"docs/examples/{name}.py", twin):
        assert printed in assert_runs(script, tmp_path)


def test_the_overtime_of_a_prefix_is_the_next_patients_wait():
    example = runpy.run_path(str(ROOT / "docs/examples/wait_limits.py"))
    day, visits = example["day"], example["visits"]
    ordered = dras.Problem(day.allowances.sum(), example["costs"], visits).in_order(day.order)
    for position, waited in enumerate(example["waited"][1:], 1):
        only_this = dras.Costs(wait=[float(i == position) for i in range(ordered.n)])
        exact = dras.evaluate(replace(ordered, costs=only_this), day.allowances).objective
        assert waited == pytest.approx(exact, abs=1e-5)
        assert exact <= example["longest_wait"] + 1e-4


def test_the_routing_example_uses_its_own_cuts():
    source = (ROOT / "docs/examples/home_care.py").read_text()
    counting = source.replace("self.model.addCut(row)", "added.append(self.model.addCut(row))")
    exec(counting, names := {"added": []})
    assert names["added"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_modules_and_tests_exist(page):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists()
    for module in re.findall(r"`(\w+/[\w/]+\.py)`", text):
        assert (ROOT / module).exists() or (ROOT / "scip_dras" / module).exists()
    suite = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("*.py"))
    for name in re.findall(r"`(test_\w+)`", text):
        assert f"def {name}(" in suite


def test_each_step_of_the_architectures_paths_is_in_the_file_that_it_names():
    text = (ROOT / "docs/explanation/architecture.md").read_text(encoding="utf-8")
    steps = re.findall(r"^\| \d+[a-z]?\. .* \| (.*) \| (.*) \|$", text, re.M)
    assert len(steps) > 40
    for functions, files in steps:
        paths = re.findall(r"`(.+?)`", files)
        source = "".join((ROOT / "scip_dras" / path).read_text(encoding="utf-8") for path in paths)
        for name in re.findall(r"\w+", " ".join(re.findall(r"`(.+?)`", functions))):
            assert re.search(rf"(def|class) {name}\b", source), (name, files)


def test_the_reference_of_flags_is_that_of_the_parser():
    flags = runpy.run_path(str(ROOT / "docs/hooks/flags.py"))
    assert flags["PAGE"].read_text(encoding="utf-8") == flags["page"](), "run docs/hooks/flags.py"


@pytest.mark.slow
def test_the_site_has_an_entry_for_every_public_name(tmp_path):
    pytest.importorskip("mkdocstrings")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True)
    page = (tmp_path / "reference/api.html").read_text(encoding="utf-8")
    for module in (dras, testing):
        assert [n for n in module.__all__ if f'id="{module.__name__}.{n}"' not in page] == []
    assert "mean,\N{NO-BREAK SPACE}low" in page
