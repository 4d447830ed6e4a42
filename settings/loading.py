"""Reading a workspace's settings, with what-if changes on top."""

import tomllib
from collections.abc import Sequence
from typing import Any

from .errors import SettingsError
from .plant import Settings, merge
from .validation import read_toml, validate
from .workspace import Workspace


def load_settings(workspace: Workspace, changes: Sequence[str] = ()) -> Settings:
    """The workspace's settings. Each change reads `costs.major.materials=5000`."""
    path = workspace.settings_file
    values = read_toml(path) if path.exists() else {}
    for change in changes:
        values = merge(values, _parse_change(change))
    return validate(Settings, values, f"{path.name} with --set" if changes else str(path))


def _parse_change(change: str) -> dict[str, Any]:
    key, equals, value = change.partition("=")
    # A shell strips the quotes from a text value, so they are optional here.
    for line in (change, f"{key}='{value.strip()}'") if equals else ():
        try:
            return tomllib.loads(line)
        except tomllib.TOMLDecodeError:
            continue
    raise SettingsError(f"Cannot read --set {change}. Write KEY=VALUE, as in costs.major.materials=5000.")
