"""A table of constants that was saved as an Excel workbook."""

from contextlib import closing
from itertools import islice
from pathlib import Path

from tidestore.errors import InputError
from tidestore.formats.sources import naming, unpacked

_MOST_ROWS, _MOST_COLUMNS = 20_000, 50


def sheet_text(path: Path) -> str:
    """The workbook's one sheet, with tabs between its cells."""
    import openpyxl

    with unpacked(path), naming(str(path)), path.open("rb") as stream:
        try:
            with closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book:
                sheets = [
                    list(
                        islice(sheet.iter_rows(max_col=_MOST_COLUMNS, values_only=True), _MOST_ROWS)
                    )
                    for sheet in book.worksheets
                ]
        except Exception as error:  # openpyxl lets through whatever its parsers raise.
            raise InputError(f"It is not a sound workbook ({error}). Save it as CSV.") from None
        filled = [rows for rows in sheets if any(map(any, rows))]
        if len(filled) != 1 or len(filled[0]) == _MOST_ROWS:
            raise InputError("It must have one short sheet, of constants. Save that one as CSV.")
    return "\n".join(
        "\t".join("" if cell is None else " ".join(str(cell).split()) for cell in row)
        for row in filled[0]
    )
