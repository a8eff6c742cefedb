"""Results as files, each written whole or not at all."""

import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from xl_papercut.errors import FileError
from xl_papercut.report.record import record_sheets
from xl_papercut.report.sheet import Sheet, without_collecting
from xl_papercut.report.xlsx import render
from xl_papercut.runtime import safe_write
from xl_papercut.runtime.safe_write import StrPath
from xl_papercut.tables import Inputs

Sources = Sequence[StrPath | None]
"""The files and folders that were read, which no output may replace."""


def anchored(sources: Iterable[StrPath | None]) -> Sources:
    """The same sources, wherever the working folder goes later."""
    return [Path(source).absolute() for source in sources if source is not None]


def check_outputs(workbook: StrPath | None, json: StrPath | None, sources: Sources) -> None:
    """Raise FileError for a name that would be refused, before the time goes on solving."""
    for path in (workbook, json):
        if path is not None:
            safe_write.check_output(path, sources)
    if workbook is not None and Path(workbook).suffix.lower() != ".xlsx":
        raise FileError(
            f"{workbook} cannot hold a plan. Give a name that ends in .xlsx. For a workbook with "
            "the ribbon, then run: papercut new NAME.xlsm --from NAME.xlsx"
        )
    if json is not None and Path(json).suffix.lower().startswith((".xls", ".ods", ".csv")):
        raise FileError(f"{json} is a spreadsheet's name. Give a name that ends in .json.")


def write_text(path: StrPath, text: str, sources: Sources) -> None:
    check_outputs(None, path, sources)
    safe_write.write_bytes(path, text.encode("utf-8"), sources)


def write_workbook(
    path: StrPath, sheets: Sequence[Sheet], inputs: Inputs, sources: Sources
) -> None:
    """The daily sheets, the input tables, so that the file can be planned again, and the rest."""
    import xlsxwriter

    from xl_papercut.tables.writer import write_input_sheets

    check_outputs(path, None, sources)
    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    workbook.set_properties({"title": "Production plan", "created": inputs.mill.settings.start})
    with without_collecting():
        render(workbook, [sheet for sheet in sheets if not sheet.back])
        write_input_sheets(workbook, inputs, hide_unused=True, fold_unused=True)
        render(workbook, [sheet for sheet in sheets if sheet.back] + record_sheets(inputs))
        workbook.close()
    safe_write.write_bytes(path, content.getvalue(), sources)
