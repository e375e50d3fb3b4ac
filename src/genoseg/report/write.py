"""Write ``report.html`` and the figures beside it."""

import base64
import itertools
import os
from collections.abc import Callable, Mapping
from functools import partial
from importlib import resources
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

import jinja2

from genoseg import __version__
from genoseg.core import messages
from genoseg.core.errors import InputError
from genoseg.core.result import Result
from genoseg.report import record, references
from genoseg.report.page import HALF, Chart, Page
from genoseg.report.pages import PLAIN_PAGE, page_for
from genoseg.report.render import render
from genoseg.report.tables import MAIN_ROWS, OTHER_ROWS, Sheet, make_sheet
from genoseg.report.wording import printable

Drawn = TypeVar("Drawn")

REPORT_FILE = "report.html"


def write_report(
    result: Result, folder: str | os.PathLike[str], *, run: Mapping[str, Any] | None = None
) -> Path:
    """Write a page that works offline, and each of its figures as PNG and SVG.

    Parameters
    ----------
    result
        What any analysis returned.
    folder
        It is made if need be. An earlier report and figures of the same names are replaced.
    run
        The content of ``run.json``. With it the page also shows the command, the inputs, the
        notes and the warnings, and links to the run's other files in `folder`.

    Returns
    -------
    The path of ``report.html``.
    """
    if not isinstance(result, Result):
        raise InputError(f"a report needs the result of an analysis; got {type(result).__name__}")
    folder, run = Path(folder), run or {}
    folder.mkdir(parents=True, exist_ok=True)
    failures: list[str] = []
    page = _attempt(partial(page_for, result), "the figures", failures) or PLAIN_PAGE
    figures = [
        _save_figure(chart, files, folder)
        for chart in page.charts
        if (files := _attempt(partial(render, chart), f"the figure {chart.name}", failures))
    ]
    _pair_up(figures)
    own = [REPORT_FILE, *(name for figure in figures for name in figure["files"].values())]
    beside = record.files_beside(folder, run, own)
    text = _template().render(
        page=page,
        version=__version__,
        published=bool(result.parameters.get("published")),
        summary=printable(result.summary(), 2_000),
        warnings=record.listed([*run.get("warnings", ()), *failures]),
        figures=figures,
        sheets=_sheets(result, page, run.get("main_table"), beside),
        methods=printable(result.methods(), 10_000),
        references=[text for text in (page.reference, references.SOFTWARE) if text],
        command=record.command_line(run.get("command", ())),
        notes=record.listed(run.get("notes", ())),
        inputs=run.get("inputs", ()),
        most_listed=record.MOST_LISTED,
        parameters=record.settings(result.parameters),
        diagnostics=record.settings(result.diagnostics),
        files=beside,
    )
    (folder / REPORT_FILE).write_bytes(text.encode(errors="replace"))
    return folder / REPORT_FILE


def _attempt(draw: Callable[[], Drawn], what: str, failures: list[str]) -> Drawn | None:
    """A fault in a picture must not cost the user the results of a long analysis."""
    try:
        return draw()
    except Exception as error:
        failures.append(f"{what} could not be drawn, through a fault in genoseg: {error!r}")
        messages.warn(failures[-1])
        return None


def _save_figure(chart: Chart, files: Mapping[str, bytes], folder: Path) -> dict[str, Any]:
    names = {suffix: f"{chart.name}.{suffix}" for suffix in files}
    for suffix, content in files.items():
        (folder / names[suffix]).write_bytes(content)
    return {
        "chart": chart,
        "files": names,
        "layout": "wide" if chart.size[0] > HALF else "half",
        "svg": base64.b64encode(files["svg"]).decode(),
    }


def _pair_up(figures: list[dict[str, Any]]) -> None:
    """Half-width figures stand in twos. One that is left over gets its caption beside it."""
    for layout, group in itertools.groupby(figures, itemgetter("layout")):
        neighbours = list(group)
        if layout == "half" and len(neighbours) % 2:
            neighbours[-1]["layout"] = "alone"


def _sheets(result: Result, page: Page, main_file: str | None, beside: list[str]) -> list[Sheet]:
    others = result.tables()
    titles = page.tables
    if titles is None:
        titles = {name: name.replace("_", " ").capitalize() for name in others}
    main = make_sheet(
        result.table,
        page.table_title,
        file=main_file if main_file in beside else None,
        most_rows=MAIN_ROWS,
        meanings=page.columns,
        strength=page.strength,
    )
    return [main] + [
        make_sheet(
            others[name],
            title,
            file=f"{name}.tsv" if f"{name}.tsv" in beside else None,
            most_rows=OTHER_ROWS,
            meanings=page.columns,
        )
        for name, title in titles.items()
        if name in others and others[name].height
    ]


def _template() -> jinja2.Template:
    assets = resources.files(__package__) / "assets"
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (assets / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["printable"] = printable
    return environment.get_template("report.html")
