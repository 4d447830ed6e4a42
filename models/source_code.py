"""Digests of wearplan's own source, which tie compiled code and stored results to the code that made them."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from importlib.util import resolve_name

MODELS = __name__.rpartition(".")[0]
_RELATIVE_IMPORT = re.compile(r"^ *from (\.[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def digest_of_packages(*packages: str) -> str:
    return _digest(item for package in packages for item in _sources(package).items())


@cache
def digest_with_imports(module: str) -> str:
    """Of a module of `models` and all that it imports from there, so an edit elsewhere leaves it as it is."""
    sources, reached, waiting = _sources(MODELS), set(), [module]
    while waiting:
        name = waiting.pop()
        name = name if name in sources else f"{name}.__init__"
        if name in sources and name not in reached:
            reached.add(name)
            waiting += _imported_by(name, sources[name])
    return _digest((name, sources[name]) for name in reached)


def _imported_by(module: str, source: str) -> Iterator[str]:
    """Each origin, and each imported name too, since that may be a module."""
    for relative, names in _RELATIVE_IMPORT.findall(source):
        origin = resolve_name(relative, module.rpartition(".")[0])
        yield origin
        yield from (f"{origin}.{name}" for name in re.findall(r"\w+", names))


@cache
def _sources(package: str) -> dict[str, str]:
    """By module. They are read once, so an upgrade under a running process does not pass for its code."""
    return dict(_walk(files(package), package))


def _walk(folder: Traversable, package: str) -> Iterator[tuple[str, str]]:
    for entry in folder.iterdir():
        if entry.name.endswith(".py") and entry.is_file():
            yield f"{package}.{entry.name.removesuffix('.py')}", entry.read_text(encoding="utf-8")
        elif entry.is_dir() and entry.name != "__pycache__":
            yield from _walk(entry, f"{package}.{entry.name}")


def _digest(sources: Iterable[tuple[str, str]]) -> str:
    text = "\0".join(part for named in sorted(sources) for part in named)
    return hashlib.sha256(text.encode()).hexdigest()[:16]
