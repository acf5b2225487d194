"""`python -m benchmarks`."""

from __future__ import annotations

from pathlib import Path

import click

from benchmarks.cases import NEEDS, seeded, suites
from benchmarks.report import report
from benchmarks.runner import run

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command()
@click.option("--preset", type=click.Choice(["quick", "full"]), default="quick", show_default=True)
@click.option(
    "--suite", "wanted", type=click.Choice(list(suites(True))), multiple=True, help="Default: all."
)
@click.option(
    "--seeds", type=click.IntRange(1), help="Instances per case.  [default: 1 quick, 3 full]"
)
@click.option(
    "--time-limit", type=click.FloatRange(0.01), default=45.0, show_default=True, help="Per solve."
)
@click.option(
    "--hangu",
    type=click.Path(exists=True, path_type=Path),
    help="The clinic's CSV file, or its folder.",
)
@click.option("--outpatient", type=FILE, help="The workbook of consultation times.")
@click.option("--surgery", type=FILE, help="The workbook of surgery times.")
@click.option("--output", type=click.Path(path_type=Path), help="[default: results/PRESET]")
def main(
    preset: str,
    wanted: tuple[str, ...],
    seeds: int | None,
    time_limit: float,
    output: Path | None,
    **data_files: Path | None,
) -> None:
    """Measure, then print the tables and draw the plots. A rerun resumes. Run nothing beside it."""
    full = preset == "full"
    chosen = {name: cases for name, cases in suites(full).items() if name in wanted or not wanted}
    data = {name: path for name, path in data_files.items() if path}
    if "hangu" in data and data["hangu"].is_dir():
        data["hangu"] /= "consultations.csv"
    for suite, name in NEEDS.items():
        if suite in chosen and name not in data:
            del chosen[suite]
            click.echo(f"Leaving out the {suite} suite, which needs --{name}.", err=True)
    folder = output or Path("results", preset)
    cases = [
        case for suite in chosen.values() for case in seeded(suite, seeds or (3 if full else 1))
    ]
    rows = run(cases, folder, time_limit, data)
    tables = report(rows, chosen)
    (folder / "report.md").write_text(tables, encoding="utf-8")
    click.echo(tables)
    if "scaling" in chosen:
        from benchmarks.plots import plot  # Late, as every measuring process imports this module.

        plot(rows, chosen["scaling"], folder / "scaling.png")


if __name__ == "__main__":
    main()
