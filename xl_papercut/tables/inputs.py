"""A mill together with the tables that it was read from, so that they can be written again."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from xl_papercut.model.mill import Mill, Settings
from xl_papercut.tables import settings_schema
from xl_papercut.tables.settings import no_clock, values_of
from xl_papercut.tables.table import Restored, Row, Table


@dataclass(frozen=True)
class Inputs:
    mill: Mill
    tables: Mapping[str, Table]

    @property
    def digest(self) -> str:
        """Changes with any value that bears on the plan. Locks and the clock do not count."""
        content: list[object] = [
            (name, [sorted(_planned(row).items()) for row in table.rows])
            for name, table in sorted(self.tables.items())
            if name not in ("Settings", "Headers") and (table.rows or name != "Reels")
        ]
        settings = values_of(self.tables["Settings"])
        start = self.mill.settings.start if "start" in settings else None
        # What was added since counts only where it is used, so a saved plan keeps its digest.
        fields = ", ".join(
            f"{key}={value!r}"
            for key, value in (asdict(self.mill.settings) | {"start": start}).items()
            if not settings_schema.ALL.column[key].added or value != getattr(Settings, key)
        )
        tolerances = [repr(float(settings.get(key, 0))) for key in ("under_pct", "over_pct")]
        text = ", ".join([*map(repr, content), f"Settings({fields})", *tolerances])
        return hashlib.sha256(f"[{text}]".encode()).hexdigest()[:16]

    def with_settings(self, **changes: Any) -> "Inputs":
        """Change fields of the mill's Settings, other than its start. None changes nothing."""
        changes = {key: value for key, value in changes.items() if value is not None}
        table = self.tables["Settings"]
        rows = [row for row in table.rows if row.get("setting") not in changes]
        rows += [Row({"setting": key, "value": value}) for key, value in changes.items()]
        table = replace(table, rows=rows)
        settings = replace(self.mill.settings, **changes, **no_clock(values_of(table)))
        return Inputs(replace(self.mill, settings=settings), {**self.tables, "Settings": table})

    def as_on_sheet(self) -> "Inputs":
        """With the values that Orders still shows, where reading has put others back."""
        table = self.tables["Orders"]
        typed = table.restored.on_sheet
        rows = [replace(row, values=typed.get(row.number, row.values)) for row in table.rows]
        return Inputs(self.mill, {**self.tables, "Orders": replace(table, rows=rows)})

    def as_written(self) -> "Inputs":
        """As they are once Orders shows what reading has put back."""
        table = self.tables["Orders"]
        written = replace(table, restored=Restored(gone=table.restored.gone))
        return Inputs(self.mill, {**self.tables, "Orders": written})

    def pinned(self) -> "Inputs":
        """With the start written down, so that reading the tables tomorrow gives the same mill."""
        return self.with_settings(start=self.mill.settings.start)


def _planned(row: Row) -> dict[str, Any]:
    """Less what only the next import reads."""
    return {key: value for key, value in row.values.items() if key != "taken_off"}
