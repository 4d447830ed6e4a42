"""A log's text. `reading` finds each order's part, problem and action; `quoting` shows cells in messages."""

from .quoting import cause_of, listed, quoted, toml_lines, toml_value, with_counts

__all__ = ["cause_of", "listed", "quoted", "toml_lines", "toml_value", "with_counts"]
