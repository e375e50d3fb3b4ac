"""``genoseg clusters``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from genoseg.cli.adjustment import adjust_option, alpha_option
from genoseg.cli.options import analysis_command

if TYPE_CHECKING:
    from genoseg.cli.run import Run


@analysis_command(
    "genoseg clusters homes.tsv --case larynx --covariates age,sex -o results",
    "genoseg clusters homes.tsv --by district",
)
@click.argument("table")
@click.option(
    "--case", metavar="VALUE", help="The status of a case.  [default: 1, case, yes, true]"
)
@click.option(
    "--covariates",
    "--covariate",
    multiple=True,
    metavar="COLUMN,...",
    help="Adjust for these columns.",
)
@click.option("--by", metavar="COLUMN", help="Give a local test for each value of this column.")
@click.option(
    "--grid", type=float, metavar="SIDE", help="Give a local test for each square of this side."
)
@click.option("--focus", metavar="X,Y", help="Centre all circles on this point, named in advance.")
@click.option(
    "--max-share",
    type=float,
    default=0.5,
    show_default=True,
    help="The largest share of the subjects in a circle.",
)
@click.option("--max-radius", type=float, help="The largest radius.")
@click.option(
    "--alternative",
    type=click.Choice(["greater", "less", "two-sided"]),
    default="greater",
    show_default=True,
    help="Seek an excess of cases, a deficit or either.",
)
@adjust_option
@alpha_option
@click.option(
    "--x", metavar="COLUMN", help="The first coordinate, or longitude.  [default: by name]"
)
@click.option(
    "--y", metavar="COLUMN", help="The second coordinate, or latitude.  [default: by name]"
)
@click.option(
    "--status", metavar="COLUMN", help="What tells cases from controls.  [default: by name]"
)
@click.option(
    "--geographic/--planar",
    default=None,
    help="Whether the coordinates are degrees.  [default: by their names]",
)
def command(
    run: Run,
    table: str,
    covariates: tuple[str, ...],
    by: str | None,
    focus: str | None,
    **options: Any,
) -> None:
    """Test whether cases cluster among controls on a map, with no Monte Carlo.

    TABLE has a row for each subject: x and y, or longitude and latitude, a status, and any
    covariates. Lengths are in the unit of x and y, or in km for longitude and latitude. With -o,
    the likeliest circles are also written as GeoJSON.
    """
    from genoseg import io
    from genoseg.blocks import find_clusters

    run.reads(table)
    names = list(dict.fromkeys(name.strip() for text in covariates for name in text.split(",")))
    reading = {name: options.pop(name) for name in ("x", "y", "status", "geographic")}
    result = find_clusters(
        io.read_locations(table, covariates=names, by=by, **reading),
        covariates=names,
        by=None if by is None else "group",
        focus=None if focus is None else _point(focus),
        published=run.published,
        executor=run.executor,
        progress=run.progress,
        **options,
    )
    circles = result.table.with_columns(significant=result.table["qvalue"] <= options["alpha"])
    files = {
        "clusters.geojson": lambda path: io.write_clusters_geojson(
            circles, path, geographic=result.geographic
        )
    }
    run.finish(result, "clusters", files)


def _point(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise click.UsageError(f"--focus takes X,Y or LONGITUDE,LATITUDE; got {text!r}.") from None
    return x, y
