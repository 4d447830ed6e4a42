"""The `[[sources]]` mappings of databases, and of files that are not plain logs."""

import codecs
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, NonNegativeInt, model_validator

from .validation import Section, TimeZone

Kind = Literal["failure", "minor", "medium", "major", "start", "entry", "reading", "retired"]
HOURS_IN = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1.0, "days": 24.0, "weeks": 168.0}
# What a meter may count in place of time. One of these then stands for an operating hour.
COUNTED_UNITS = ("miles", "km", "cycles", "starts", "strokes", "shots", "landings", "tonnes", "pieces")


def _as_texts(value: object) -> list[str]:
    """One value or a list of them. Cells are compared as text, so 18 may be written for "18"."""
    values = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str | int | float) for item in values):
        raise ValueError('should be a text or a list of texts, such as ["A", "B"].')
    return [str(item) for item in values]


def _is_amount(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 1e12


def _as_unit(value: Any, *others: str) -> Any:
    if value in (*HOURS_IN, *others) or (_is_amount(value) and value > 0):
        return value
    names = ", ".join(f'"{name}"' for name in (*HOURS_IN, *others))
    raise ValueError(f"{value!r} is not a unit. Use {names}, or the number of hours in one unit.")


def _as_bound(value: Any) -> Any:
    if isinstance(value, date) or _is_amount(value):
        return value
    try:
        return (date if len(value) <= 10 else datetime).fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError(f"{value!r} should be a date such as 2024-03-30, or a number from 0.") from None


def _is_known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f'{name!r} is not an encoding. Use a name such as "cp1250".') from None
    return codecs.lookup(name).name


def _is_variable(name: str) -> str:
    # The value is not repeated, since a URL pasted here holds a password.
    if not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name):
        raise ValueError('should name the environment variable that holds the URL, such as "CMMS_URL".')
    return name


# These say where the cells come from; the other keys say how they are read.
ORIGIN_KEYS = {"files", "name", "database", "query", "overlap_hours", "timeout_minutes"}
Texts = Annotated[list[str], BeforeValidator(_as_texts)]
Unit = Annotated[str | float, BeforeValidator(lambda value: _as_unit(value))]
MeterUnit = Annotated[str | float, BeforeValidator(lambda value: _as_unit(value, *COUNTED_UNITS))]
TimeUnit = Annotated[str | float, BeforeValidator(lambda value: _as_unit(value, *COUNTED_UNITS, "excel"))]
Bound = Annotated[datetime | date | float, BeforeValidator(_as_bound)]


class Columns(Section):
    """The header, or headers, that hold each field. Left out: found by name. Empty: not read."""

    asset: Texts | None = None
    time: Texts | None = None
    kind: Texts | None = None
    asset_class: Texts | None = None
    component: Texts | None = None
    id: Texts | None = None
    finished_at: Texts | None = None
    downtime_hours: Texts | None = None
    cost: Texts | None = None
    note: Texts | None = None
    changed_at: Texts | None = None
    read_at: Texts | None = None
    retired_at: Texts | None = None
    signal: Texts | None = None
    value: Texts | None = None
    quantity: Texts | None = None
    mode: Texts | None = None
    task: Texts | None = None
    meter: Texts | None = None
    entry: Texts | None = None
    status: Texts | None = None
    created_at: Texts | None = None
    trade: Texts | None = None
    labour_hours: Texts | None = None
    job_id: Texts | None = None
    name: Texts | None = None
    location: Texts | None = None
    criticality: Texts | None = None
    downtime_per_hour: Texts | None = None
    standby_group: Texts | None = None
    every_days: Texts | None = None
    every_hours: Texts | None = None
    last_done: Texts | None = None
    purpose: Texts | None = None


class _Meanings(Section):
    """A list of a column's values for each thing that they may mean."""

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        seen: dict[str, str] = {}
        for value, meaning in self.listed:
            if (other := seen.setdefault(value.strip().casefold(), meaning)) != meaning:
                raise ValueError(f"{value!r} is listed under both {other} and {meaning}. Keep one.")
        return self

    @property
    def listed(self) -> list[tuple[str, str]]:
        """Each value with its meaning."""
        return [(value, meaning) for meaning, values in self for value in values]


class Kinds(_Meanings):
    """The values of the kind column that stand for each kind of event."""

    failure: Texts = Field(default_factory=list)
    minor: Texts = Field(default_factory=list)
    medium: Texts = Field(default_factory=list)
    major: Texts = Field(default_factory=list)
    start: Texts = Field(default_factory=list)
    entry: Texts = Field(default_factory=list)
    reading: Texts = Field(default_factory=list)
    retired: Texts = Field(default_factory=list)
    restored: Texts = Field(default_factory=list)
    ignore: Texts = Field(default_factory=list)


class Statuses(_Meanings):
    """The values of the status columns that stand for each state of an order."""

    done: Texts = Field(default_factory=list)
    open: Texts = Field(default_factory=list)
    cancelled: Texts = Field(default_factory=list)


class CodeTable(Section):
    """A table that explains a column's codes: in another file, or on another sheet of the same one."""

    files: Annotated[str, Field(min_length=1)] | None = None
    sheet: Texts | None = None
    key: str | None = None  # its column of codes; by default the one of the same name, else its first

    @model_validator(mode="after")
    def _has_place(self) -> Self:
        if not self.files and not self.sheet:
            raise ValueError('give the table\'s place, as files = "codes.csv" or sheet = "Codes".')
        return self


class Source(Section):
    model_config = ConfigDict(serialize_by_alias=True)

    files: Annotated[str, Field(min_length=1)] | None = None
    name: Annotated[str, Field(min_length=1)] | None = None
    database: Annotated[str, AfterValidator(_is_variable)] | None = None
    query: Annotated[str, Field(min_length=1)] | None = None
    overlap_hours: Annotated[float, Field(ge=0, le=1e5)] = 72  # a commit may come a long weekend late
    timeout_minutes: Annotated[float, Field(gt=0, le=10_000)] = 15  # for all that is asked of the database

    sheet: Texts | None = None
    header_line: NonNegativeInt | None = None
    encoding: Annotated[str, AfterValidator(_is_known_encoding)] | None = None
    delimiter: Annotated[str, Field(pattern=r'^[^"\r\n]$')] | None = None
    is_register: bool | None = Field(default=None, alias="register")
    is_readings: bool = Field(default=False, alias="readings")
    is_programme: bool = Field(default=False, alias="programme")
    is_code_table: bool = Field(default=False, alias="codes")
    signals: Texts = Field(default_factory=list)
    operating: Texts = Field(default_factory=list)  # signals that say how a unit was run, not how worn it is
    last_reading: Literal["failure"] | None = None

    columns: Columns = Columns()
    attributes: Texts = Field(default_factory=list)
    fill_down: Texts = Field(default_factory=list)
    fill_from: dict[str, Texts] = Field(default_factory=dict)
    code_tables: dict[str, CodeTable] = Field(default_factory=dict)
    kinds: Kinds = Kinds()
    statuses: Statuses = Statuses()
    ignore: dict[str, Texts] = Field(default_factory=dict)
    keep: dict[str, Texts] = Field(default_factory=dict)
    aliases: dict[str, str] = Field(default_factory=dict)
    classes: dict[str, Texts] = Field(default_factory=dict)
    unread: Texts = Field(default_factory=list)

    asset: str | None = None
    asset_class: str | None = None
    component: str | None = None
    kind: Kind | None = None

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    has_swapped_dates: bool = Field(default=False, alias="swapped_dates")
    timezone: TimeZone | None = None
    decimal: Literal[".", ","] | None = None
    times: Literal["readings", "gaps"] | None = None
    time_unit: TimeUnit | None = None
    downtime_unit: Unit | None = None
    longest_stop_hours: Annotated[float, Field(gt=0)] | None = None
    meter_unit: MeterUnit | None = None
    meter_values: Literal["totals", "periods"] | None = None
    starts: Bound | None = None
    ends: Bound | None = None

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        of_database = [self.name, self.database, self.query]
        if any(of_database) if self.files else not all(of_database):
            raise ValueError("give either files, or all of name, database and query.")
        if self.files and ("/" in self.files or "\\" in self.files):
            raise ValueError('files is a pattern on the name alone, such as "orders*.csv". Drop the folder.')
        if self.is_readings and (self.is_register or self.kind):
            raise ValueError("a source of readings has no events. Drop register and kind, or readings.")
        if self.is_programme and (self.is_register or self.is_readings or self.is_code_table):
            raise ValueError("a programme is no register, readings or codes. Keep one of these keys.")
        if not self.is_readings and (self.signals or self.last_reading or self.columns.signal):
            raise ValueError("signals, last_reading and columns.signal need readings = true. Add it.")
        if self.operating and not self.is_readings:
            raise ValueError("operating names signals, so it needs readings = true. Add it.")
        if not all(name.strip() for name in self.operating):
            raise ValueError('a name in operating is empty. Write it as operating = ["load", "speed"].')
        if not all(name.strip() for name in self.aliases.values()):
            raise ValueError("an alias is empty. Give the asset's name, or use an ignore rule.")
        return self

    @property
    def has_only_names(self) -> bool:
        """Whether it only renames or classes assets, and says nothing of how a file is read."""
        keys = self.model_dump(exclude_defaults=True).keys() - {"files"}
        return bool(keys) and keys <= {"aliases", "classes"}


def matches(pattern: str, text: str) -> bool:
    """`*` stands for any text and `?` for one character; letter case and outer spaces do not count."""
    pattern, text = (unicodedata.normalize("NFC", part).strip() for part in (pattern, text))
    expression = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
    return re.fullmatch(expression, text, re.IGNORECASE | re.DOTALL) is not None


def with_distinct_names(sources: list[Source]) -> list[Source]:
    names = [source.name.casefold() for source in sources if source.name]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two sources are named {repeated[0]!r}. Give each its own name.")
    return sources


def sources_for(sources: Sequence[Source], name: str) -> list[Source]:
    """The mappings that read a query or a file: the first that matches its name, or one for each sheet named.

    The aliases and classes of every matching entry apply, so that `files = "*"` can serve all files.
    """
    matching = [source for source in sources if source.name == name]
    matching += [source for source in sources if source.files and matches(source.files, name)]
    if code_tables := [source for source in (*matching, *_code_files(sources, name)) if source.is_code_table]:
        return code_tables[:1]
    aliases = {old: new for source in reversed(matching) for old, new in source.aliases.items()}
    classes = {name: tags for source in reversed(matching) for name, tags in source.classes.items()}
    shared = {"aliases": aliases, "classes": classes}
    by_sheet: dict[tuple[str, ...], Source] = {}
    for source in [source for source in matching if not source.has_only_names] or matching:
        if not by_sheet or (source.sheet and () not in by_sheet):
            by_sheet.setdefault(tuple(source.sheet or ()), source.model_copy(update=shared))
    return list(by_sheet.values())


def _code_files(sources: Sequence[Source], name: str) -> list[Source]:
    """A file that a mapping names as a code table needs no entry of its own."""
    tables = [table for source in sources for table in source.code_tables.values()]
    return [
        Source.model_validate({"files": table.files, "sheet": table.sheet, "codes": True})
        for table in tables
        if table.files and matches(table.files, name)
    ]
