"""Have LibreOffice compute a batch of formulas, as an oracle for the spreadsheet functions.

    compute([Case("SUMIF(a, x)", {"a": [1, None, "b", 1], "x": 1}), Case("1/0")]) == [2.0, Failure("#DIV/0!")]

Formulas are written as in an English Excel. `soffice` must be on the path. Version 7.4 has no XLOOKUP, FILTER, SORT
or UNIQUE, and gives `#NAME?` for them.
"""

import datetime
import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

Cell = None | int | float | str | datetime.date
Range = Cell | Sequence[Cell] | Sequence[Sequence[Cell]]

DAY_ZERO = datetime.datetime(1899, 12, 30)
SECONDS_ALLOWED = 600
NAMESPACES = {
    "office": "urn:oasis:names:tc:opendocument:xmlns:office:1.0",
    "table": "urn:oasis:names:tc:opendocument:xmlns:table:1.0",
    "text": "urn:oasis:names:tc:opendocument:xmlns:text:1.0",
    "msoxl": "http://schemas.microsoft.com/office/excel/formula",
}
OFFICE, TABLE = (f"{{{NAMESPACES[prefix]}}}" for prefix in ("office", "table"))
AS_IN_EXCEL = (
    '<table:calculation-settings table:case-sensitive="false" table:automatic-find-labels="false" '
    'table:use-regular-expressions="false" table:use-wildcards="true"/>'
)
# A function's name is taken with its bracket, so that a range may have the same name.
TEXT_OR_NAME = re.compile(r'"[^"]*"|(?<![\w.])[^\W\d][\w.]*\(?')
# Excel's files put a prefix before the functions that came after 2007.
LATER_FUNCTIONS = (
    "CEILING.MATH CONCAT DAYS FLOOR.MATH IFNA IFS ISOWEEKNUM MAXIFS MINIFS MODE.SNGL NORM.DIST NORM.INV NORM.S.DIST "
    "NORM.S.INV NUMBERVALUE PERCENTILE.EXC PERCENTILE.INC QUARTILE.EXC QUARTILE.INC RANK.AVG RANK.EQ STDEV.P STDEV.S "
    "SWITCH TEXTJOIN UNICHAR UNICODE VAR.P VAR.S XOR"
).split()
PREFIXED = {f"{name}(": f"_xlfn.{name}(" for name in LATER_FUNCTIONS}


@dataclass(frozen=True)
class Case:
    """A formula, and the cells that its names stand for. A flat list is a column, and `None` is an empty cell."""

    formula: str
    ranges: Mapping[str, Range] = field(default_factory=dict)
    # As if entered with Ctrl+Shift+Enter. The result is the array's first cell.
    is_array: bool = False


@dataclass(frozen=True)
class Failure:
    """An error value, such as `#N/A` or `Err:502`."""

    code: str


Result = float | str | Failure


def compute(cases: Sequence[Case]) -> list[Result]:
    """The value of each case, to 15 digits. A date is its serial number, and a truth value is 0 or 1."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "cases.fods").write_text(workbook(cases), encoding="utf-8")
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", "fods", "--outdir", "computed", "cases.fods"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=SECONDS_ALLOWED)
        cells = ElementTree.parse(folder / "computed/cases.fods").iter(f"{TABLE}table-cell")
        results = [result_of(cell) for cell in cells if f"{TABLE}formula" in cell.attrib]
    if len(results) != len(cases):
        raise RuntimeError(f"LibreOffice gave {len(results)} results for {len(cases)} cases")
    return results


def serial(date: datetime.date) -> float:
    """The days since a spreadsheet's day 0."""
    moment = date if isinstance(date, datetime.datetime) else datetime.datetime.combine(date, datetime.time())
    return (moment - DAY_ZERO) / datetime.timedelta(days=1)


def workbook(cases: Sequence[Case]) -> str:
    """One sheet, on which each formula is below its own ranges."""
    rows: list[str] = []
    for case in cases:
        addresses = {}
        for name, cells in case.ranges.items():
            table = list(rows_of(cells))
            addresses[name] = f"A{len(rows) + 1}"
            if len(table) > 1 or len(table[0]) > 1:
                addresses[name] += f":{column_name(len(table[0]))}{len(rows) + len(table)}"
            rows += ("".join(map(value_cell, row)) for row in table)
        rows.append(formula_cell(case, addresses))
    namespaces = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
    sheet = "\n".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<office:document {namespaces} office:version="1.2" '
        'office:mimetype="application/vnd.oasis.opendocument.spreadsheet"><office:body><office:spreadsheet>'
        f'{AS_IN_EXCEL}<table:table table:name="cases">{sheet}</table:table>'
        "</office:spreadsheet></office:body></office:document>"
    )


def rows_of(cells: Range) -> Iterator[Sequence[Cell]]:
    for row in [cells] if isinstance(cells, Cell) else cells:
        yield [row] if isinstance(row, Cell) else row


def column_name(number: int) -> str:
    earlier, last = divmod(number - 1, 26)
    return (column_name(earlier) if earlier else "") + chr(ord("A") + last)


def value_cell(cell: Cell) -> str:
    if cell is None:
        return "<table:table-cell/>"
    if isinstance(cell, str):
        text = escape(cell).replace(" ", "<text:s/>").replace("\t", "<text:tab/>").replace("\n", "</text:p><text:p>")
        return f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
    number = serial(cell) if isinstance(cell, datetime.date) else float(cell)
    return f'<table:table-cell office:value-type="float" office:value="{number!r}"/>'


def formula_cell(case: Case, addresses: Mapping[str, str]) -> str:
    def spelled(token: re.Match[str]) -> str:
        return addresses.get(token[0]) or PREFIXED.get(token[0].upper(), token[0])

    formula = TEXT_OR_NAME.sub(spelled, case.formula.removeprefix("="))
    spans = 'table:number-matrix-columns-spanned="1" table:number-matrix-rows-spanned="1"' if case.is_array else ""
    return f"<table:table-cell table:formula={quoteattr('msoxl:=' + formula)} {spans}/>"


def result_of(cell: ElementTree.Element) -> Result:
    if "error" in (kind for name, kind in cell.attrib.items() if name.endswith("}value-type")):
        return Failure("".join(cell.itertext()).strip())
    match cell.get(f"{OFFICE}value-type"):
        case "string" | None:
            return cell.get(f"{OFFICE}string-value", "")
        case "boolean":
            return float(cell.attrib[f"{OFFICE}boolean-value"] == "true")
        case "date":
            return serial(datetime.datetime.fromisoformat(cell.attrib[f"{OFFICE}date-value"]))
        case "time":
            duration = cell.attrib[f"{OFFICE}time-value"]
            hours, minutes, seconds = map(float, re.findall(r"[\d.]+", duration))
            return (-1 if duration.startswith("-") else 1) * (hours * 3600 + minutes * 60 + seconds) / 86400
        case _:
            return float(cell.attrib[f"{OFFICE}value"])
