"""`python -m benchmarks.embedded`."""

from __future__ import annotations

from pathlib import Path

import click

from benchmarks.embedded.cases import cases
from benchmarks.embedded.report import plot, report
from benchmarks.runner import run


@click.command()
@click.option("--quick", is_flag=True, help="Only the smallest size of each model.")
@click.option(
    "--time-limit",
    type=click.FloatRange(0.01),
    default=15.0,
    show_default=True,
    help="Per solve. Models with a target get at least 60 s.",
)
@click.option("--output", type=click.Path(path_type=Path), default=Path("results", "embedded"))
def main(quick: bool, time_limit: float, output: Path) -> None:
    """Measure, print the tables and plot the bounds. A rerun resumes. Run nothing beside it."""
    rows = run(cases(full=not quick), output, time_limit, {})
    (output / "report.md").write_text(tables := report(rows), encoding="utf-8")
    click.echo(tables)
    plot(rows, output / "embedded-bounds.png")


if __name__ == "__main__":
    main()
