"""TOML files checked against a pydantic model, with errors that name the key and the remedy."""

import difflib
import tomllib
import zoneinfo
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from .errors import SettingsError


class Section(BaseModel):
    """A TOML table whose keys are all known."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


SectionT = TypeVar("SectionT", bound=Section)


def _is_known_zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'{name!r} is not a time zone. Use a name such as "Europe/Berlin".') from None
    return name


TimeZone = Annotated[str, AfterValidator(_is_known_zone)]


def read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
        # Windows editors add a byte-order mark, and PowerShell's `>` writes UTF-16.
        is_utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except OSError as error:
        raise SettingsError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except UnicodeDecodeError as error:
        raise SettingsError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from error


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(
            f"{path} is not valid TOML: {error}. Correct that line; text values need quotes."
        ) from error


def validate(model: type[SectionT], values: Mapping[str, Any], origin: str) -> SectionT:
    """Build `model` from `values`, or list every problem found in the file named `origin`."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problems = dict.fromkeys(_describe(model, problem) for problem in error.errors())
        raise SettingsError(
            f"{origin} needs correcting:\n" + "\n".join(f"  {problem}" for problem in problems)
        ) from None


def _describe(model: type[Section], problem: ErrorDetails) -> str:
    location = problem["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    if problem["type"] == "extra_forbidden":
        return f"{key}: unknown key. {_suggest(model, location)}"
    if problem["type"] == "missing":
        return f"{key}: this key is required. Add it."
    if problem["type"] == "value_error":
        message = problem["msg"].removeprefix("Value error, ")
        return f"{key}: {message}" if key else message
    if problem["type"] in ("model_type", "dict_type"):
        keys = ", ".join(_keys_of(model, location))
        return (
            f"{key}: should be a table{f' with keys from {keys}' if keys else ''}, not {problem['input']!r}."
        )
    return f"{key}: {problem['msg'].removeprefix('Input ')}, not {problem['input']!r}."


def _suggest(model: type[Section], location: tuple[int | str, ...]) -> str:
    known = _keys_of(model, location[:-1])
    if nearest := difflib.get_close_matches(str(location[-1]).lower(), known, n=1, cutoff=0.55):
        return f"Did you mean {nearest[0]}?"
    return f"The keys here are {', '.join(known)}."


def _keys_of(model: type[Section], location: tuple[int | str, ...]) -> list[str]:
    parts = iter(location)
    for part in parts:
        field = model.model_fields.get(str(part))
        if field is None:
            continue
        inner = next(_sections_in(field.annotation), None)
        if inner is None:
            return []
        if getattr(field.annotation, "__origin__", None) is dict:
            next(parts, None)  # the user's own name for the entry
        model = inner
    return [field.alias or name for name, field in model.model_fields.items()]


def _sections_in(annotation: object) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)
