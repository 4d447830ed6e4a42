"""A drafted mapping, with a preview of what it would load."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...intake.feeds import FileFeed, printable
from ...intake.formats.cells import read_bytes
from ...intake.mapping.drafting import draft_mapping
from ...intake.refusals import Refusal
from ...settings.errors import InputError
from ...settings.plant import Settings
from ...settings.sources import Source, sources_for
from ...settings.workspace import Workspace
from .loads import IntakeReport, load, rehearsal
from .sql import run

PREVIEW_HEADERS = ("asset", "component", "class", "kind", "time", "downtime_hours", "cost")
_PREVIEW = """
    SELECT asset, component, asset_class, kind,
        coalesce(strftime(timezone($zone, occurred_at), '%Y-%m-%d %H:%M'), printf('%.10g h', meter_hours)),
        printf('%.4g', downtime_hours), printf('%.2f', cost)
    FROM events ORDER BY line, kind LIMIT 8
"""


@dataclass(frozen=True)
class Proposal:
    mapping: str  # TOML; empty where the settings have one for the file
    choices: tuple[str, ...]  # what the file does not settle
    report: IntakeReport
    preview: list[tuple[Any, ...]]


def propose(workspace: Workspace, settings: Settings, path: Path) -> Proposal:
    """Nothing is written. A file that no mapping can make readable is an InputError."""
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}. Check the path.")
    file, mapping, choices = printable(path.name), "", []
    if all(source.has_only_aliases for source in sources_for(settings.sources, file)):
        try:
            mapping, draft = draft_mapping(read_bytes(path), file, settings)
        except Refusal as refusal:
            raise InputError(f"{file} is refused. {refusal}") from None
        choices = draft.choices
        settings = settings.model_copy(update={"sources": [*settings.sources, Source(**draft.trial)]})
    with rehearsal(None) as connection:
        report = load(connection, workspace, settings, [FileFeed(path, workspace.root)], is_named=True)
        preview = run(connection, _PREVIEW, zone=settings.timezone)
    return Proposal(mapping, tuple(choices), report, preview)
