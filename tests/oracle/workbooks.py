"""Write the workbooks that the tests upload, with openpyxl, XlsxWriter, xlwt and LibreOffice: workbooks.py FOLDER.

`python workbooks.py ../fixtures/tables` makes the files that `cargo test` reads.
"""

import datetime
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import openpyxl
import xlsxwriter
import xlwt

Rows = list[list[object]]

KINDS: Rows = [
    ["n", "text", "truth", "day", "moment", "time", "span"],
    [
        1.5,
        "007",
        True,
        datetime.date(2026, 1, 31),
        datetime.datetime(2026, 1, 31, 23, 59, 59),
        datetime.time(8, 20),
        datetime.timedelta(hours=30, minutes=15),
    ],
    [
        -2,
        " a  <b> & é\n😀",
        False,
        datetime.date(1999, 12, 31),
        datetime.datetime(2026, 3, 1, 0, 0, 1),
        datetime.time(23, 59, 59),
        datetime.timedelta(minutes=1),
    ],
    [3, None, None, None, None, None, None],
]
FORMULAS: Rows = [["n", "f"], [1, "=A2*2"], [2, "=A3-2"], [3, "=1/(A4-3)"], [4, '="a"&A5'], [5, '=""'], [6, "=A7>1"]]
OLD_DAYS: Rows = [["day"], [datetime.date(1850, 1, 2)], [datetime.date(1900, 2, 28)], [datetime.date(1900, 3, 1)]]
XLS_FORMATS = {datetime.date: "yyyy-mm-dd", datetime.datetime: "yyyy-mm-dd hh:mm:ss", datetime.time: "hh:mm:ss"}


def with_openpyxl(path: Path, rows: Rows, counts_from_1904: bool = False) -> None:
    """Write one sheet. Formulas get no value."""
    book = openpyxl.Workbook()
    if counts_from_1904:
        book.epoch = datetime.datetime(1904, 1, 1)
    for row in rows:
        book.active.append(row)
    book.save(path)


def with_xlsxwriter(path: Path, rows: Rows) -> None:
    """Write one sheet. Formulas get the value 0."""
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)


def with_xlwt(path: Path, rows: Rows, counts_from_1904: bool = False) -> None:
    """Write one sheet. Formulas get an empty text as their value."""
    book = xlwt.Workbook()
    book.dates_1904 = counts_from_1904
    sheet = book.add_sheet("Sheet")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if isinstance(cell, datetime.timedelta):
                sheet.write(row, column, cell / datetime.timedelta(days=1), xlwt.easyxf(num_format_str="[h]:mm:ss"))
            elif isinstance(cell, str) and cell.startswith("="):
                sheet.write(row, column, xlwt.Formula(cell[1:]))
            else:
                sheet.write(row, column, cell, xlwt.easyxf(num_format_str=XLS_FORMATS.get(type(cell), "General")))
    book.save(path)


def with_libreoffice(source: Path, target: Path) -> None:
    """Load a workbook, which computes its formulas, and save it in the target's format."""
    with tempfile.TemporaryDirectory() as folder:
        profile = f"-env:UserInstallation={Path(folder, 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", target.suffix[1:], "--outdir", folder, str(source)]
        subprocess.run(command, check=True, capture_output=True)
        shutil.copy(Path(folder, source.stem + target.suffix), target)


def write_sheets(path: Path, has_chart: bool) -> None:
    """Write a chart, a hidden sheet and three others, each with its place among those four as its only number."""
    with xlsxwriter.Workbook(path) as book:
        if has_chart:
            chart = book.add_chart({"type": "line"})
            chart.add_series({"values": "=Sales!$A$2:$A$2"})
            book.add_chartsheet("Chart").set_chart(chart)
        for place, name in enumerate(["Lookup", "Sales", "2", "Q1 & Q2"], start=1):
            book.add_worksheet(name).write_column(0, 0, ["n", place])
        book.get_worksheet_by_name("Sales").activate()
        book.get_worksheet_by_name("Lookup").hide()


def write_styled(path: Path) -> None:
    """Write a small table away from the corner, with units in its formats, and style the sheet's last cell and row."""
    with xlsxwriter.Workbook(path) as book:
        sheet, filled = book.add_worksheet(), book.add_format({"bg_color": "yellow"})
        sheet.write_row("C3", ["n", "same", "again"])
        for row in (3, 4, 5):
            sheet.write_row(row, 2, [7, 7, 7], book.add_format({"num_format": "0.0 kg"}))
        sheet.write_blank("XFD1048576", None, filled)


def write_array_formula(path: Path) -> None:
    """Write a formula that fills two of three rows, and is not computed."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["n", 1, 2, 3])
        sheet.write_column("B1", ["f", None, None, 0])
        sheet.write_array_formula("B2:B3", "{=A2:A3*2}")


def main(folder: Path) -> None:
    """Write them all."""
    with_openpyxl(folder / "kinds.xlsx", KINDS)
    with_openpyxl(folder / "kinds-1904.xlsx", KINDS, counts_from_1904=True)
    with_xlwt(folder / "kinds.xls", KINDS)
    with_xlwt(folder / "kinds-1904.xls", KINDS, counts_from_1904=True)
    with_libreoffice(folder / "kinds.xlsx", folder / "kinds.ods")
    with_openpyxl(folder / "formulas-openpyxl.xlsx", FORMULAS)
    with_xlsxwriter(folder / "formulas-xlsxwriter.xlsx", FORMULAS)
    with_xlwt(folder / "formulas-xlwt.xls", FORMULAS)
    with_openpyxl(folder / "old-days-openpyxl.xlsx", OLD_DAYS)
    with_xlsxwriter(folder / "old-days-xlsxwriter.xlsx", OLD_DAYS)
    write_sheets(folder / "sheets.xlsx", has_chart=False)
    write_sheets(folder / "sheets-chart.xlsx", has_chart=True)
    write_styled(folder / "styled.xlsx")
    write_array_formula(folder / "array-formula.xlsx")
    # Each is longer than a record, and one of them is cut in the middle of a character.
    with_xlwt(folder / "long-texts.xls", [["text"], ["😀" * 2100], ["x" + "😀" * 2100], ["end"]])
    for ending in ("xlsx", "xls", "ods"):
        with_libreoffice(folder / "formulas-openpyxl.xlsx", folder / f"formulas.{ending}")
    for ending in ("xls", "ods"):
        with_libreoffice(folder / "sheets.xlsx", folder / f"sheets.{ending}")
    with_libreoffice(folder / "styled.xlsx", folder / "styled.ods")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
