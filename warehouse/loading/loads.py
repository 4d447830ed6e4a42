"""Loading sources into the warehouse in one transaction, and taking a load out again."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ...intake.feeds import Feed, FileFeed, files_to_load
from ...intake.text import listed
from ...settings.errors import InputError
from ...settings.notices import Notice
from ...settings.plant import Settings
from ...settings.sources import Source, sources_for
from ...settings.text import TextSettings
from ...settings.workspace import Workspace
from ..database import Connection, transaction
from ..event_log import count_events
from .ledger import delete_rows, drop_unused_contents, read_loads, update
from .loader import Loader
from .notes import are_notes_stale, fill_from_notes, stored_text_settings
from .quality import review, stored_notices
from .query_feed import QUERY_PLACE, QueryFeed
from .readings import recall_replaced
from .reconcile import reconcile
from .versions import replace_anew


@dataclass(frozen=True)
class IntakeReport:
    lines: tuple[str, ...]  # one for each file read, and one for all that are unchanged
    refusals: tuple[str, ...]
    events: int  # stored in all
    notices: tuple[Notice, ...] = ()  # those that this intake raised, refusals aside
    outages: tuple[str, ...] = ()  # the refusals of databases, whose news is missing from the plan
    new_refusals: tuple[str, ...] = ()  # the refusals of files that no earlier intake had refused as they are
    statements: tuple[str, ...] = ()  # how the files were read, and the failures that they give


def ingest(
    workspace: Workspace, settings: Settings, files: Sequence[Path] = (), *, dry_run: bool = False
) -> IntakeReport:
    """Load the named files and queries, or else the inbox and every query, and apply changed mappings.

    It is one transaction. A refused file is reported and the others load. The caller holds the lock.
    """
    queries = {source.name: source for source in settings.sources if source.name}
    named = [file for file in files if str(file) not in queries]
    paths, passed_over = files_to_load(workspace, named) if named or not files else ([], ())
    with ExitStack() as stack:
        feeds: list[Feed] = [FileFeed(path, workspace.root) for path in paths]
        for name, source in queries.items():
            if not files or name in map(str, files):
                feeds.append(stack.enter_context(closing(QueryFeed(_as_read(source)))))
        connection = stack.enter_context(rehearsal(workspace) if dry_run else transaction(workspace))
        report = load(connection, workspace, settings, feeds, is_named=bool(files))
    return replace(report, lines=report.lines + passed_over)


def _as_read(source: Source) -> Source:
    """A register or a programme is read whole every night, since what leaves it changes no row."""
    if not (source.is_register or source.is_programme):
        return source
    return source.model_copy(update={"columns": source.columns.model_copy(update={"changed_at": None})})


@contextmanager
def rehearsal(workspace: Workspace | None) -> Iterator[Connection]:
    """A transaction that is never committed, in a scratch warehouse where there is no other."""
    with tempfile.TemporaryDirectory() as scratch:
        stage = workspace if workspace and workspace.warehouse_file.exists() else Workspace(Path(scratch))
        with transaction(stage) as connection:
            yield connection
            connection.rollback()


def load(
    connection: Connection, workspace: Workspace, settings: Settings, feeds: Sequence[Feed], is_named: bool
) -> IntakeReport:
    known = stored_notices(connection)
    loader = Loader(connection, workspace, settings)
    code_feeds = _code_feeds(workspace, settings, feeds)
    places = {feed.place for feed in code_feeds}
    loader.forget_refusals(feeds, is_named)
    for feed in code_feeds:
        loader.take(feed, is_named)
    if loader.read:  # a log may have been refused for want of one
        loader.forget_refusals(feeds, is_named)
    for feed in [feed for feed in feeds if feed.place not in places]:
        loader.take(feed, is_named)
    loader.apply_changed_mappings()
    if loader.read or are_notes_stale(connection, settings.text):
        _rebuild(connection, settings.text)
    raised = [new for new in stored_notices(connection) if new not in known and new.code != "refused_file"]
    outages = tuple(message for place, message in loader.refused.items() if place.startswith(QUERY_PLACE))
    new_refusals = tuple(message for message in loader.new_refusals if message not in outages)
    events = count_events(connection)
    return IntakeReport(
        loader.account(),
        tuple(loader.refusals),
        events,
        tuple(raised),
        outages,
        new_refusals,
        loader.statements(),
    )


def _rebuild(connection: Connection, text: TextSettings) -> None:
    """All that is derived from the stored rows."""
    reconcile(connection)
    review(connection)
    fill_from_notes(connection, text)


def _code_feeds(workspace: Workspace, settings: Settings, feeds: Sequence[Feed]) -> list[Feed]:
    """Code tables are loaded first, and from the inbox too where only a log is named."""
    if not any(source.code_tables for source in settings.sources):
        return []
    waiting = [FileFeed(path, workspace.root) for path in files_to_load(workspace, ())[0]]
    every: dict[str, Feed] = {feed.place: feed for feed in (*waiting, *feeds)}
    return [
        feed
        for feed in every.values()
        if any(s.is_code_table for s in sources_for(settings.sources, feed.name))
    ]


def withdraw(workspace: Workspace, which: str) -> IntakeReport:
    """Take a load out by its number, or every load of a file by its name. What it had replaced returns."""
    if not workspace.warehouse_file.exists():
        raise InputError(f"Nothing is loaded in {workspace.root}. Check --dir.")
    with transaction(workspace) as connection:
        loads = [entry for entry in read_loads(connection) if entry.status in ("loaded", "repeated")]
        chosen = [entry for entry in loads if str(entry.load_id) == which]
        chosen = chosen or [entry for entry in loads if entry.file.casefold() == Path(which).name.casefold()]
        if not chosen:
            latest = listed((f"{entry.load_id} ({entry.file})" for entry in reversed(loads)), limit=10)
            raise InputError(f"No load is numbered or named {which}. The latest are: {latest or 'none'}.")
        emptied = {entry.digest for entry in chosen if entry.status == "loaded"}
        chosen += [e for e in loads if e.status == "repeated" and e.digest in emptied and e not in chosen]
        for entry in chosen:
            delete_rows(connection, entry.load_id)
            recall_replaced(connection, entry.load_id)
            update(connection, "loads", entry.load_id, status="withdrawn", refusal=None)
        drop_unused_contents(connection)
        replace_anew(connection)
        _rebuild(connection, stored_text_settings(connection))
        copy = " It was a copy, and the rows of its original stay."
        lines = tuple(
            f"{entry.file}: load {entry.load_id} is withdrawn.{'' if entry.digest in emptied else copy}"
            for entry in chosen
        )
        return IntakeReport(lines, (), count_events(connection))
