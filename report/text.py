"""Keeping a log's text as text."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def for_spreadsheet(value: object) -> object:
    """A CSV cell that a spreadsheet shows and does not evaluate. Numbers are left alone."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
