"""A mill and its plan as a folder of clean CSV files, which can be planned and advanced again."""

import csv
import io
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from xl_papercut.api.saved import PREVIOUS_FILE
from xl_papercut.api.unrecorded_folder import RECORD_FILE
from xl_papercut.errors import FileError
from xl_papercut.model.mill import Mill, Units
from xl_papercut.report import files
from xl_papercut.report.patterns import editable_cells
from xl_papercut.runtime import safe_write
from xl_papercut.runtime.safe_write import StrPath
from xl_papercut.tables import Inputs, csv_files, schema

_FILE_SUFFIXES = (".xls", ".ods", ".csv", ".json")


def is_folder_name(path: StrPath) -> bool:
    """Whether an output is meant as a folder: one that is there, or a name that is no file's."""
    return Path(path).is_dir() or not Path(path).suffix.lower().startswith(_FILE_SUFFIXES)


def check_folder(folder: StrPath, sources: files.Sources) -> None:
    """Raise FileError unless the folder is new, holds no tables, or was written in this way."""
    path = Path(folder)
    if not path.is_dir():
        if path.exists():
            raise FileError(f"{folder} is a file. Give a folder, or a name that ends in .xlsx.")
        safe_write.check_output(path, sources)
        return
    if any(source and Path(source).exists() and path.samefile(source) for source in sources):
        raise FileError(f"{folder} is the input, which is never changed. Choose another name.")
    safe_write.check_output(path / PREVIOUS_FILE, sources)
    if _tables_in(path) and not (path / PREVIOUS_FILE).exists():
        raise FileError(
            f"{folder} holds tables of its own, which would be lost. Give a new folder."
        )
    for table in _tables_in(path):
        safe_write.check_output(table, sources)


def write_folder(folder: StrPath, inputs: Inputs, plan_text: str, sources: files.Sources) -> None:
    """An earlier state's tables go, so that none is read with the new ones."""
    check_folder(folder, sources)
    path = Path(folder)
    # An empty record replaces an earlier state's, and tells this folder from one that has none.
    content = {PREVIOUS_FILE: plan_text.encode(), RECORD_FILE: b"order\n"}
    content |= csv_files(inputs) | _locks(inputs.mill)
    try:
        path.mkdir(exist_ok=True)
        with ExitStack() as drafts:
            for name, data in content.items():
                drafts.enter_context(safe_write.replacing(path / name, sources)).write_bytes(data)
            for table in _tables_in(path):
                if table.name not in content:
                    table.unlink()
    except OSError as error:
        raise FileError(f"{folder} was not written: {error.strerror}. Choose another.") from None


def _tables_in(folder: Path) -> list[Path]:
    return [
        file
        for file in folder.iterdir()
        if file.suffix.lower() in (".csv", ".tsv")
        and any(spec.is_called(file.stem) for spec in schema.BY_NAME.values())
    ]


def _locks(mill: Mill) -> dict[str, bytes]:
    if not mill.locked:
        return {}
    text = io.StringIO()
    rows = editable_cells(replace(mill, units=Units()), mill.locked)
    csv.writer(text, lineterminator="\n").writerows(rows)
    return {"Patterns.csv": text.getvalue().encode()}
