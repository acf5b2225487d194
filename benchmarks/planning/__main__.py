"""Prints the tables of planning: `python -m benchmarks.planning`."""

from __future__ import annotations

from pathlib import Path

import click

from benchmarks.planning import claims, hangu, page, release, review, speed

SUITES = ["claims", "false-claims", "speed", "release", "page", "clinics", "gains"]
SUITES += ["review-findings", "review-speed", "review-growth"]


@click.command()
@click.option("--suite", "wanted", type=click.Choice(SUITES), multiple=True, help="Default: all.")
@click.option(
    "--hangu",
    "path",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="The clinic's CSV file.",
)
@click.option(
    "--release",
    "checkout",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A checkout of another version, to time a plain plan against.",
)
@click.option("--repetitions", type=click.IntRange(1), default=20, help="Logs of each size.")
def main(
    wanted: tuple[str, ...], path: Path | None, checkout: Path | None, repetitions: int
) -> None:
    """Run nothing beside it. `clinics` and `gains` need --hangu, and `release` --release."""
    tables = {"claims": [claims.gains(repetitions)]}
    tables["false-claims"] = [claims.false_claims(5 * repetitions // 2)]
    tables["speed"] = [speed.rows((50, 500, 5000))]
    tables["page"] = [page.rows((24, 5000))]
    tables["review-findings"] = [review.findings(repetitions // 4 or 1)]
    tables["review-speed"] = [review.speed()]
    tables["review-growth"] = [review.growth((10, 30, 100), weeks=500)]
    if checkout:
        tables["release"] = [release.rows(checkout)]
    if path:
        tables["clinics"] = [hangu.clinics(path, searches=6)]
        tables["gains"] = [hangu.later_sessions(path), hangu.pairs_every_half_hour(path)]
    for name in wanted or tables:
        if name not in tables:
            raise click.UsageError(
                f"the suite {name} needs {'--release' if name == 'release' else '--hangu'}"
            )
        for table in tables[name]:
            for k, row in enumerate(table):
                click.echo(f"| {' | '.join(row)} |" + (f"\n{'|---' * len(row)}|" if k == 0 else ""))
            click.echo()


if __name__ == "__main__":
    main()
