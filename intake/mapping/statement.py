"""How a table was read, in plain words."""

from ..parsing import Parsing
from ..text import listed, quoted


def how_read(parsing: Parsing) -> str:
    """Which column is the asset, the time, the kind and the status."""
    source, columns = parsing.source, parsing.columns
    if source.is_code_table:
        return "A table of codes."
    if parsing.holds == "answers":
        return "The week's workbook, with the planner's decisions."
    if parsing.holds == "programme":
        found = ", ".join(role for role, headers in columns.items() if headers)
        return f"A programme of routine tasks, with {found}."
    is_register = "register" in parsing.settled
    names = {
        "asset": "asset",
        "time": "date in service" if is_register else "time",
        "kind": "kind",
        "status": "status",
    }
    parts = []
    for role, name in names.items():
        if headers := columns.get(role):
            parts.append(f"the {name} is {' with '.join(map(quoted, headers))}")
        elif role == "asset":
            parts.append(f"the asset is set to {quoted(source.asset)}")
    sort = "A register" if is_register else "Readings" if source.is_readings else "A log"
    sheets = [sheet for sheet in dict.fromkeys(parsing.table.sheets) if sheet]
    where = f" on {listed(map(quoted, sheets), limit=3)}" if source.sheet and sheets else ""
    statement = f"{sort}{where}: {', '.join(parts)}."
    if not (is_register or source.is_readings or columns.get("kind")):
        every = f"of the kind {source.kind}" if source.kind else "taken as a failure"
        statement += f" No column says what a row is, so each is {every}."
    return statement
