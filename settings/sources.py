"""The `[[sources]]` mappings of files that are not plain logs."""

from .validation import Section


class Source(Section):
    files: str
