"""A document as one HTML file, which holds no script and asks for nothing outside itself."""

from __future__ import annotations

import base64
import io
import warnings
from html import escape
from importlib.resources import files
from typing import Any, BinaryIO

from pyomo_fuzzy.results.plots.canvas import require_matplotlib
from pyomo_fuzzy.results.reports.document import (
    Column,
    Document,
    Figure,
    Listing,
    is_numeric,
    worded,
)

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
#: Text stays text, which the browser sets in any script; the salt makes the file repeatable.
_PLOT_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "report", "font.size": 11}


def write_html(document: Document, file: BinaryIO) -> None:
    """Every section, with an excerpt of each table."""
    style = files("pyomo_fuzzy").joinpath("results/reports/report.css").read_text("utf-8")
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{escape(document.title)}</title>\n<style>\n{style}</style>\n</head>\n<body>",
        f"<h1>{escape(document.title)}</h1>",
    ]
    for section in document.sections:
        if parts := list(filter(None, map(_part, section.parts))):
            lines += [f"<section>\n<h2>{escape(section.title)}</h2>", *parts, "</section>"]
    file.write("\n".join([*lines, "</body>\n</html>\n"]).encode("utf-8", "replace"))


def _part(part: str | Listing | Figure) -> str:
    if isinstance(part, str):
        return f"<p>{escape(part)}</p>"
    return _table(part) if isinstance(part, Listing) else _figure(part)


def _table(whole: Listing) -> str:
    listing, rest = whole.excerpt()
    if not listing.rows:
        return ""
    columns = listing.columns
    styles = [' class="number"' * is_numeric(listing, k) for k in range(len(columns))]
    header = [f"<th{s}>{escape(c.words or '')}</th>" for c, s in zip(columns, styles, strict=True)]
    rows = [f"<tr>{''.join(map(_cell, row, columns, styles))}</tr>" for row in listing.rows]
    dense = ' class="dense"' * (sum(column.is_share for column in columns) > 1)
    return "\n".join(
        [
            f'<div class="table"><table{dense}>\n<caption>{escape(listing.caption)}</caption>',
            f"<thead><tr>{''.join(header)}</tr></thead>",
            *rows,
            "</table></div>" + f'<p class="aside">{escape(rest)}</p>' * bool(rest),
        ]
    )


def _cell(value: Any, column: Column, style: str) -> str:
    text = escape(worded(value, column.is_share))
    if column.is_share and isinstance(value, float) and 0 <= value <= 1:
        text += f'<span class="bar"><span style="width: {value:.1%}"></span></span>'
    return f"<td{style}>{text}</td>"


def _figure(figure: Figure) -> str:
    require_matplotlib()
    import matplotlib.figure
    import matplotlib.style

    picture = io.BytesIO()
    # Neither pyplot's open figures nor the user's style is involved.
    with matplotlib.style.context(["default", _PLOT_STYLE]), warnings.catch_warnings():
        # Such as a letter that Matplotlib's font lacks, or a label too long for its layout.
        warnings.simplefilter("ignore", UserWarning)
        canvas = matplotlib.figure.Figure((6, figure.height), layout="constrained")
        ax = canvas.subplots()
        ax.spines[["top", "right"]].set_visible(False)
        figure.draw(ax)
        canvas.savefig(picture, format="svg", metadata={"Date": None})
    source, caption = base64.b64encode(picture.getvalue()).decode(), escape(figure.caption)
    return (
        f'<figure><img alt="{caption}" src="data:image/svg+xml;base64,{source}">\n'
        f"<figcaption>{caption}</figcaption></figure>"
    )
