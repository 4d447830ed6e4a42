"""A drafted mapping, with a preview of what it would load."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...intake.feeds import Feed, FileFeed
from ...intake.mapping.drafting import draft_mapping, open_questions
from ...intake.parsing import Question
from ...intake.refusals import Refusal, refusing_on_error
from ...settings.errors import InputError
from ...settings.plant import Settings
from ...settings.sources import Source, sources_for
from ...settings.validation import validate
from ...settings.workspace import Workspace
from .loads import IntakeReport, load, rehearsal
from .query_feed import QueryFeed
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
    is_mapped = not all(source.has_only_names for source in sources_for(settings.sources, feed.name))
    return _proposal(workspace, settings, feed, None if is_mapped else {"files": feed.source})


def propose_query(workspace: Workspace, settings: Settings, origin: dict[str, str]) -> Proposal:
    """The same for a query. With its name alone, it is one that the settings have."""
    known = next((source for source in settings.sources if source.name == origin["name"]), None)
    source = known if known and len(origin) == 1 else validate(Source, origin, "The source")
    if known and (known.database, known.query) != (source.database, source.query):
        raise InputError(f"The settings have another source named {known.name}. Choose a --name.")
    with closing(QueryFeed(known or source)) as feed:
        return _proposal(workspace, settings, feed, None if known else origin)


def _proposal(
    workspace: Workspace, settings: Settings, feed: Feed, origin: dict[str, str] | None
) -> Proposal:
    """`origin` is None where the settings have a mapping already."""
    mapping, choices = "", []
    try:
        content = feed.offer(None).read()
        with refusing_on_error():
            if origin:
                mapping, draft = draft_mapping(content, feed.name, origin, settings)
                choices, questions = draft.choices, draft.questions
                settings = settings.model_copy(update={"sources": [*settings.sources, Source(**draft.trial)]})
            else:
                sources = sources_for(settings.sources, feed.name)
                questions = open_questions(content, feed.name, sources, settings)
    except Refusal as refusal:
        raise InputError(refusal.of(feed.name)) from None
    with rehearsal(None) as connection:
        report = load(connection, workspace, settings, [feed], is_named=True)
        preview = run(connection, _PREVIEW, zone=settings.timezone)
    return Proposal(mapping, tuple(choices), questions, report, preview)
