"""A drafted mapping, with a preview of what it would load."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...intake.feeds import FileFeed
from ...intake.mapping.drafting import draft_mapping, open_questions
from ...intake.parsing import Question
from ...intake.refusals import Refusal
from ...settings.errors import InputError
from ...settings.plant import Settings
from ...settings.sources import Source, sources_for
from ...settings.workspace import Workspace
from .loads import IntakeReport, load, rehearsal
from .sql import run

PREVIEW_HEADERS = ("asset", "component", "class", "kind", "time", "downtime_hours", "cost", "mode", "task")
_PREVIEW = """
    SELECT asset, component, asset_class, kind,
        coalesce(strftime(timezone($zone, occurred_at), '%Y-%m-%d %H:%M'), printf('%.10g h', meter_hours)),
        printf('%.4g', downtime_hours), printf('%.2f', cost), mode, task
    FROM events ORDER BY line, kind LIMIT 8
"""


@dataclass(frozen=True)
class Proposal:
    mapping: str  # TOML; empty where the settings have one for the file
    choices: tuple[str, ...]  # what the file does not settle
    questions: list[Question]  # what it loads without
    report: IntakeReport
    preview: list[tuple[Any, ...]]


def propose(workspace: Workspace, settings: Settings, path: Path) -> Proposal:
    """Nothing is written. A file that no mapping can make readable is an InputError."""
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}. Check the path.")
    feed = FileFeed(path, workspace.root)
    sources, mapping, choices = sources_for(settings.sources, feed.name), "", []
    try:
        content = feed.offer(None).read()
        if all(source.has_only_names for source in sources):
            mapping, draft = draft_mapping(content, feed.name, settings)
            choices, questions = draft.choices, draft.questions
            settings = settings.model_copy(update={"sources": [*settings.sources, Source(**draft.trial)]})
        else:
            questions = open_questions(content, feed.name, sources, settings)
    except Refusal as refusal:
        raise InputError(f"{feed.name} is refused. {refusal}") from None
    with rehearsal(None) as connection:
        report = load(connection, workspace, settings, [feed], is_named=True)
        preview = run(connection, _PREVIEW, zone=settings.timezone)
    return Proposal(mapping, tuple(choices), questions, report, preview)
