"""`python -m benchmarks.study`."""

from __future__ import annotations

from pathlib import Path

import click


@click.command()
@click.option("--quick", is_flag=True, help="Small sizes and few draws, to see that it runs.")
@click.option("--output", type=click.Path(path_type=Path), help="[default: results/study]")
def main(quick: bool, output: Path | None) -> None:
    """Repeat the paper's study, and print its figures beside ours. A rerun resumes the timings."""
    from benchmarks.study import others, timing, values  # Late: each measuring process imports us.

    folder = output or Path("results", "study-quick" if quick else "study")
    sizes, draws = ([5], 3) if quick else ([10, 20, 30, 40, 50], 40)
    rows = timing.measure(sizes, 1 if quick else 3, 45.0, folder)
    sections = timing.tables(rows, sizes) | values.tables(draws)
    sections |= others.tables(*((1000, 10_000) if quick else (20_000, 400_000)))
    timing.plot(rows, sizes[:2][-1], folder / "bounds.png")
    values.plot(draws, folder / "allowances.png")
    report = "\n".join(f"## {title}\n\n{table}" for title, table in sections.items())
    (folder / "report.md").write_text(report, encoding="utf-8")
    click.echo(f"{report}\nThe plots are in {folder}.")


if __name__ == "__main__":
    main()
