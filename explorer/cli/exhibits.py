"""The output of `compare` and `spike-in`: their tables as files, and on the terminal."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from stempeak.core.support.atomic import atomic_files
from stempeak.explorer.cli.terminal import tell

if TYPE_CHECKING:
    from stempeak.core.result import Columns
    from stempeak.explorer.plots.exhibits.exhibit import Exhibit

report_option = click.option(
    "--report", is_flag=True, help="Also write the tables and plots as one HTML file."
)


def present(
    name: str,
    exhibits: Sequence["Exhibit"],
    file_tables: Mapping[str, "Columns"],
    outdir: Path,
    report: str | None,
) -> None:
    """Write the exhibits' tables and `file_tables` as TSV, all or none, and print the findings."""
    from stempeak.core.evidence.tables import tsv_text
    from stempeak.explorer.plots.exhibits.exhibit import Table

    tables = {each.name: each.columns for each in exhibits if isinstance(each, Table)}
    with atomic_files(outdir) as files:
        for stem, columns in {**tables, **file_tables}.items():
            files.write(f"{stem}.tsv", tsv_text(columns))
        if report:
            files.write(f"{name}.html", report)
    for exhibit in exhibits:
        click.echo(f"{click.style(exhibit.title, bold=True)}. {exhibit.finding}")
        if isinstance(exhibit, Table):
            _print_rows([exhibit.header, *exhibit.rows])
        click.echo()
    tell(warnings=[exhibit.flag for exhibit in exhibits if exhibit.flag])
    for path in files.paths:
        click.echo(f"Wrote {path}")


def _print_rows(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo(f"  {'  '.join(map(str.ljust, row, widths))}".rstrip())
