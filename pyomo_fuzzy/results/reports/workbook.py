"""A document as an Excel workbook: whole tables, with every digit, and no formula."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, BinaryIO

from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.results.reports.document import Column, Document, Listing, Row, worded

#: Excel's own limits. What lies beyond the first two goes on in further sheets.
MOST_ROWS, MOST_COLUMNS, _MOST_LETTERS = 1_048_576, 16_384, 32_767
_WIDEST = 100
_SHEETS = (
    "decisions",
    "weights",
    "cuts",
    "goals",
    "inputs",
    "risk",
    "data",
    "rules",
    "draws",
    "notes",
)
#: What XML cannot hold, and an underscore that Excel would take for the start of such an escape.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class MissingOpenpyxl(FuzzyError, ImportError):
    """The excel extra is not installed."""


class _Heading(tuple[str, ...]):
    """A row that is set in bold."""


def write_workbook(document: Document, file: BinaryIO) -> None:
    """A sheet's first table starts in its first row, so that pandas and pivot tables read it."""
    try:
        import openpyxl
    except ImportError as error:
        raise MissingOpenpyxl(
            'A workbook needs openpyxl, from the excel extra: pip install ".[excel]"'
        ) from error
    book = openpyxl.Workbook(write_only=True)
    for name, listings in _sheets(document).items():
        for number, rows in enumerate(_pages(listings), 1):
            _fill(book.create_sheet(name if number == 1 else f"{name} {number}"), rows)
    book.save(file)


def _sheets(document: Document) -> dict[str, list[Listing]]:
    sheets: dict[str, list[Listing]] = {}
    prose = []
    for section in document.sections:
        lines = [(section.title, part) for part in section.parts if isinstance(part, str)]
        listings = [part for part in section.parts if isinstance(part, Listing)]
        if section.sheet != "notes" and not listings:
            listings = [Listing("", [Column("note")], [[text] for _, text in lines])]
        sheets.setdefault(section.sheet, []).extend(listings)
        prose += lines
    notes = Listing("Notes", [Column("on"), Column("note")], prose)
    sheets["notes"] = [notes, *sheets.get("notes", [])]
    return dict(sorted(sheets.items(), key=lambda sheet: _SHEETS.index(sheet[0])))


def _pages(listings: Sequence[Listing]) -> Iterator[list[Row]]:
    """Tables with the same columns run on as one, and others follow under their captions."""
    page: list[Row] = []
    header = None
    for listing in listings:
        for number, part in enumerate(listing.split(MOST_COLUMNS, [1] * len(listing.columns))):
            before, header = header, _Heading(column.name for column in part.columns)
            if number or len(page) + 4 > MOST_ROWS:
                yield page
                page = []
            if not page or header != before:
                page += [(), _Heading([part.caption]), header] if page else [header]
            for row in part.rows:
                if len(page) == MOST_ROWS:
                    yield page
                    page = [header]
                page.append(row)
    yield page


def _fill(sheet: Any, rows: Sequence[Row]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any, is_bold: bool) -> Any:
        if value is None or isinstance(value, int | float):
            if value is None or math.isnan(value):
                return None
            if math.isfinite(value):
                return value
        text = _UNSAFE.sub(lambda sign: f"_x{ord(sign[0]):04X}_", worded(value))[:_MOST_LETTERS]
        is_active = text.startswith(("=", "+", "-", "@", "#"))
        if not (is_active or is_bold or len(text) > _WIDEST):
            return text
        made = WriteOnlyCell(sheet, text)
        # Neither a formula nor an error code, also once the cell is edited.
        made.data_type, made.quotePrefix = "s", is_active
        if is_bold:
            made.font = Font(bold=True)
        if len(text) > _WIDEST:
            made.alignment = Alignment(wrap_text=True)
        return made

    widths: dict[int, int] = {}
    for row in islice(rows, 200):
        for k, value in enumerate(row, 1):
            widths[k] = max(widths.get(k, 10), min(len(worded(value)), _WIDEST))
    for k, width in widths.items():
        sheet.column_dimensions[get_column_letter(k)].width = width + 2
    sheet.freeze_panes = "A2"
    for row in rows:
        sheet.append([cell(value, isinstance(row, _Heading)) for value in row])
