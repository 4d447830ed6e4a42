"""Loading files into the warehouse, once each, and taking them out again."""

import hashlib
import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow as pa

from ...intake.formats.cells import read_bytes
from ...intake.inbox import files_to_load, printable, stamp_of
from ...intake.mapping.kinds import UnknownKinds
from ...intake.problems import Refusal, Undecided, listed
from ...intake.rows import Parsed, parse_file
from ...settings.errors import InputError
from ...settings.notices import Notice, counted
from ...settings.plant import Settings
from ...settings.sources import Source, sources_for
from ...settings.workspace import Workspace
from ..database import Connection, insert, transaction
from ..event_log import count_events
from ..tables.intake import raw_rows
from .ledger import Load, delete_rows, read_loads, update
from .quality import review, stored_notices
from .reconcile import reconcile
from .sql import run, scalar, store_notices
from .versions import replace_anew, replace_earlier

_FATES = ("used", "merged", "ignored", "rejected", "replaced")


@dataclass(frozen=True)
class IntakeReport:
    lines: tuple[str, ...]  # one for each file read, and one for all that are unchanged
    refusals: tuple[str, ...]
    events: int  # stored in all
    notices: tuple[Notice, ...] = ()  # those that this intake raised, refusals aside


def ingest(
    workspace: Workspace, settings: Settings, files: Sequence[Path] = (), *, dry_run: bool = False
) -> IntakeReport:
    """Load the named files, or else the inbox, and apply changed mappings to what is stored.

    It is one transaction. A refused file is reported and the others load. The caller holds the lock.
    """
    paths, passed_over = files_to_load(workspace, files)
    with rehearsal(workspace) if dry_run else transaction(workspace) as connection:
        report = load(connection, workspace, settings, paths, is_named=bool(files))
    return replace(report, lines=report.lines + passed_over)


@contextmanager
def rehearsal(workspace: Workspace | None) -> Iterator[Connection]:
    """A transaction that is never committed, in a scratch warehouse where there is no other."""
    with tempfile.TemporaryDirectory() as scratch:
        stage = workspace if workspace and workspace.warehouse_file.exists() else Workspace(Path(scratch))
        with transaction(stage) as connection:
            yield connection
            connection.rollback()


def load(
    connection: Connection, workspace: Workspace, settings: Settings, paths: Sequence[Path], is_named: bool
) -> IntakeReport:
    known = stored_notices(connection)
    intake = _Intake(connection, workspace, settings)
    intake.forget_refusals(paths, is_named)
    for path in paths:
        intake.take(path, is_named)
    intake.apply_changed_mappings()
    if intake.read:
        reconcile(connection)
        review(connection)
    raised = [
        notice
        for notice in stored_notices(connection)
        if notice not in known and notice.code != "refused_file"
    ]
    return IntakeReport(intake.account(), tuple(intake.refusals), count_events(connection), tuple(raised))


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
            update(connection, "loads", entry.load_id, status="withdrawn", refusal=None)
        run(
            connection,
            """DELETE FROM file_contents WHERE digest NOT IN (
                SELECT digest FROM load_files JOIN loads USING (load_id) WHERE status = 'loaded')""",
        )
        replace_anew(connection)
        reconcile(connection)
        review(connection)
        lines = tuple(
            f"{entry.file}: load {entry.load_id} is withdrawn."
            + " It was a copy, and the rows of its original stay." * (entry.digest not in emptied)
            for entry in chosen
        )
        return IntakeReport(lines, (), count_events(connection))


class _Intake:
    def __init__(self, connection: Connection, workspace: Workspace, settings: Settings) -> None:
        self.connection, self.workspace, self.settings = connection, workspace, settings
        self.loads = read_loads(connection)
        self.next_id = max((entry.load_id for entry in self.loads), default=0) + 1
        self.read: dict[int, str] = {}  # the loads whose rows were written, with a word on why
        self.copies: list[str] = []
        self.refusals: list[str] = []
        self.unchanged: set[int] = set()
        self.withdrawn: list[str] = []

    def _place(self, path: Path) -> str:
        root = self.workspace.root
        return printable((path.relative_to(root) if path.is_relative_to(root) else path).as_posix())

    def _sources(self, file: str, digest: str = "") -> list[Source]:
        """A file's mappings; failing any, those of a copy of it, since it may have been renamed."""
        copies = [entry.file for entry in self.loads if entry.digest == digest and entry.status == "repeated"]
        found = [sources_for(self.settings.sources, name) for name in (file, *copies)]
        return next((sources for sources in found if sources and not sources[0].has_only_aliases), found[0])

    def _mapping(self, sources: Sequence[Source]) -> str:
        keys = [source.model_dump(exclude={"files"}, exclude_defaults=True) for source in sources]
        return json.dumps([self.settings.timezone, *filter(None, keys)], default=str, sort_keys=True)

    def forget_refusals(self, paths: Sequence[Path], is_named: bool) -> None:
        """A refusal stands while its file waits in the inbox as it was. A named file is tried again."""
        offered = {self._place(path) for path in paths}
        for entry in [entry for entry in self.loads if entry.status == "refused"]:
            is_waiting = entry.path == f"inbox/{entry.file}" and (entry.path in offered) != is_named
            is_as_it_was = entry.stamp == stamp_of(self.workspace.root / entry.path)
            if not (
                is_waiting and is_as_it_was and entry.mapping == self._mapping(self._sources(entry.file))
            ):
                for table in ("loads", "load_files"):
                    run(self.connection, f"DELETE FROM {table} WHERE load_id = $load", load=entry.load_id)
                self.loads.remove(entry)

    def take(self, path: Path, is_named: bool) -> None:
        file = printable(path.name)
        sources = self._sources(file)
        new = Load(
            self.next_id, file, "loaded", None, self._place(path), stamp_of(path), "", self._mapping(sources)
        )
        last = next((entry for entry in reversed(self.loads) if entry.path == new.path), None)
        if last and last.status == "withdrawn" and is_named:
            last = None
        try:
            if last and last.stamp == new.stamp:
                return self._pass_over(last)
            content = read_bytes(path)
            new = replace(new, digest=hashlib.sha256(content).hexdigest())
            if last and last.digest == new.digest:
                update(self.connection, "load_files", last.load_id, stamp=new.stamp)
                return self._pass_over(last)
            if not last and (original := self._original(new, sources, is_named)):
                is_loaded = original.status == "loaded"
                self._record(replace(new, status="repeated" if is_loaded else "withdrawn"))
                state = "nothing new" if is_loaded else "which is withdrawn"
                return self.copies.append(
                    f"{file}: the same as load {original.load_id} ({original.file}), {state}."
                )
            parsed = self._parse(content, file, sources)
        except Refusal as refusal:
            message = f"{file} is refused. {refusal}"
            if isinstance(refusal, Undecided | UnknownKinds) and not sources:
                message += f" `wearplan init --from {new.path}` drafts the mapping."
            self._record(replace(new, status="refused", refusal=message))
            return self.refusals.append(message)
        self._record(new)
        self._keep(new.digest, content)
        del content
        self._write_rows(new, parsed, "")
        replace_earlier(self.connection, new.load_id, file)
        return None

    def _pass_over(self, last: Load) -> None:
        if last.status == "refused":
            self.refusals.append(str(last.refusal))
        elif last.status == "withdrawn":
            self.withdrawn.append(last.file)
        else:
            self.unchanged.add(last.load_id)

    def _original(self, new: Load, sources: Sequence[Source], is_named: bool) -> Load | None:
        """The load of which this file is a copy. Under another mapping the same bytes are other events."""
        statuses = ["loaded"] if is_named else ["loaded", "withdrawn"]
        twins = [
            entry
            for status in statuses
            for entry in self.loads
            if (entry.digest, entry.status) == (new.digest, status)
        ]
        for twin in twins:
            its_sources = self._sources(twin.file)
            is_alike = self._mapping(its_sources) == new.mapping and (
                "{file}" not in new.mapping or twin.file == new.file
            )
            if is_alike or any(all(s.has_only_aliases for s in each) for each in (sources, its_sources)):
                return twin
        return None

    def _parse(self, content: bytes, file: str, sources: Sequence[Source]) -> Parsed:
        try:
            return parse_file(content, file, sources, self.settings.zone)
        except MemoryError:
            raise Refusal("It does not fit in this machine's memory. Split it into several files.") from None

    def _record(self, entry: Load) -> None:
        run(
            self.connection,
            "INSERT INTO loads VALUES ($load, $file, $status, now(), 0, 0, 0, 0, 0, 0, $refusal)",
            load=entry.load_id,
            file=entry.file,
            status=entry.status,
            refusal=entry.refusal,
        )
        run(
            self.connection,
            "INSERT INTO load_files VALUES ($load, $path, $stamp, $digest, $mapping)",
            load=entry.load_id,
            path=entry.path,
            stamp=entry.stamp,
            digest=entry.digest,
            mapping=entry.mapping,
        )
        self.loads.append(entry)
        self.next_id += 1

    def _keep(self, digest: str, content: bytes) -> None:
        if not scalar(
            self.connection, "SELECT count(*) FROM file_contents WHERE digest = $digest", digest=digest
        ):
            packed = pa.compress(content, "zstd", asbytes=True)
            statement = "INSERT INTO file_contents VALUES ($digest, $size, $packed)"
            run(self.connection, statement, digest=digest, size=len(content), packed=packed)

    def _write_rows(self, entry: Load, parsed: Parsed, remark: str) -> None:
        while parsed.rows:
            rows = parsed.rows.pop(0)
            rows = rows.append_column("load_id", pa.repeat(entry.load_id, len(rows)))
            insert(self.connection, raw_rows, rows.append_column("file", pa.repeat(entry.file, len(rows))))
        store_notices(self.connection, entry.load_id, parsed.notices)
        self.read[entry.load_id] = remark

    def apply_changed_mappings(self) -> None:
        """Read stored files again. Where the new mapping fails, their rows stay as they were."""
        has_changed = False
        for entry in [entry for entry in self.loads if entry.status == "loaded"]:
            sources = self._sources(entry.file, entry.digest)
            refusal = entry.refusal
            if (mapping := self._mapping(sources)) != entry.mapping:
                query = "SELECT size_bytes, content FROM file_contents WHERE digest = $digest"
                [(size, packed)] = run(self.connection, query, digest=entry.digest)
                try:
                    parsed = self._parse(
                        pa.decompress(packed, size, "zstd", asbytes=True), entry.file, sources
                    )
                except Refusal as cause:
                    refusal = (
                        f"{entry.file} (load {entry.load_id}) cannot be read with the present settings, "
                        f"so its rows "
                        f"stay as they were. {cause} Or take it out: `wearplan withdraw {entry.load_id}`."
                    )
                else:
                    delete_rows(self.connection, entry.load_id)
                    self._write_rows(entry, parsed, ", read again with changed settings")
                    refusal, has_changed = None, True
                update(self.connection, "load_files", entry.load_id, mapping=mapping)
                update(self.connection, "loads", entry.load_id, refusal=refusal)
            self.refusals += [refusal] if refusal else []
        if has_changed:
            replace_anew(self.connection)

    def account(self) -> tuple[str, ...]:
        lines = [self._line(load_id, remark) for load_id, remark in sorted(self.read.items())] + self.copies
        if unchanged := len(self.unchanged - {*self.read}):
            lines.append(f"{counted(unchanged, 'file')} unchanged.")
        if self.withdrawn:
            lines.append(f"Withdrawn, and not loaded unless named: {listed(self.withdrawn)}.")
        return tuple(lines)

    def _line(self, load_id: int, remark: str) -> str:
        query = (
            f"SELECT file, row_count, {', '.join(f'{fate}_rows' for fate in _FATES)} FROM loads "
            f"WHERE load_id = $load"
        )
        [(file, total, *counts)] = run(self.connection, query, load=load_id)
        fates = ", ".join(
            f"{n:,} {fate}" for fate, n in zip(_FATES, counts, strict=True) if n or fate == "used"
        )
        query = "SELECT count(*) FROM raw_rows WHERE replaced_by = $load AND load_id <> $load"
        replaced = scalar(self.connection, query, load=load_id)
        effect = f" It replaces {counted(replaced, 'earlier row')}." if replaced else ""
        return f"{file} (load {load_id}{remark}): {counted(total, 'row')}: {fates}.{effect}"
