"""Taking in what each source offers: once, and again where its mapping has changed."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import pyarrow as pa

from ...intake.feeds import Feed, series_of, stamp_of
from ...intake.mapping.kinds import UnknownKinds
from ...intake.refusals import Refusal, Undecided, refusing_on_error
from ...intake.rows import Parsed, parse_file
from ...intake.text import listed
from ...settings.notices import counted
from ...settings.plant import Settings
from ...settings.sources import ORIGIN_KEYS, Source, matches, sources_for
from ...settings.workspace import Workspace
from ..database import Connection, insert
from ..tables.assets import raw_assets
from ..tables.intake import raw_attributes, raw_rows
from ..tables.week import raw_programme
from . import ledger
from .answers import store_answers
from .ledger import Load, delete_rows, read_loads, update
from .query_feed import QUERY_PLACE
from .readings import store_readings
from .sql import store_notices
from .versions import replace_anew, replace_earlier


class Loader:
    def __init__(self, connection: Connection, workspace: Workspace, settings: Settings) -> None:
        self.connection, self.workspace, self.settings = connection, workspace, settings
        self.loads = read_loads(connection)
        self.next_id = max((entry.load_id for entry in self.loads), default=0) + 1
        self.read: dict[int, str] = {}  # the loads whose rows were written, with a word on why
        self.copies: list[str] = []
        self.refusals: list[str] = []
        self.new_refusals: list[str] = []  # those of `refusals` that did not stand before
        self.refused: dict[str, str] = {}  # tonight's refusals, by the place of their source
        self.unchanged: set[int] = set()
        self.withdrawn: list[str] = []
        self.has_queries = any(source.query for source in settings.sources)

    def _sources(self, file: str, digest: str = "") -> list[Source]:
        """A file's mappings; failing any, those of a copy of it, since it may have been renamed."""
        copies = [entry.file for entry in self.loads if entry.digest == digest and entry.status == "repeated"]
        found = [sources_for(self.settings.sources, name) for name in (file, *copies)]
        return next((sources for sources in found if sources and not sources[0].has_only_names), found[0])

    def _mapping(self, sources: Sequence[Source]) -> str:
        keys = [source.model_dump(exclude=ORIGIN_KEYS, exclude_defaults=True) for source in sources]
        # A log is read again when one of its code tables changes.
        tables = (
            self._code_load(table.files) for s in sources for table in s.code_tables.values() if table.files
        )
        digests = [entry.digest for entry in tables if entry]
        return json.dumps(
            [self.settings.timezone, *filter(None, keys), *digests], default=str, sort_keys=True
        )

    def _code_load(self, pattern: str) -> Load | None:
        stored = (entry for entry in reversed(self.loads) if entry.status in ("loaded", "repeated"))
        return next((entry for entry in stored if matches(pattern, entry.file)), None)

    def _code_file(self, pattern: str) -> tuple[bytes, Source] | None:
        if (entry := self._code_load(pattern)) is None:
            return None
        return ledger.content(self.connection, entry.digest), self._sources(entry.file)[0]

    def forget_refusals(self, feeds: Sequence[Feed], is_named: bool) -> None:
        """A refusal stands while its file waits in the inbox as it was. A named file is tried again."""
        offered = {feed.place for feed in feeds}
        for entry in [entry for entry in self.loads if entry.status == "refused"]:
            is_waiting = entry.path == f"inbox/{entry.file}" and (entry.path in offered) != is_named
            is_as_it_was = entry.stamp == stamp_of(self.workspace.root / entry.path)
            is_as_it_was &= entry.mapping == self._mapping(self._sources(entry.file))
            if not (is_waiting and is_as_it_was):
                ledger.forget(self.connection, entry.load_id)
                self.loads.remove(entry)

    def take(self, feed: Feed, is_named: bool) -> None:
        file, sources = feed.name, self._sources(feed.name)
        last = next((entry for entry in reversed(self.loads) if entry.path == feed.place), None)
        if last and last.status == "withdrawn" and is_named:
            last = None
        loaded = [entry for entry in self.loads if (entry.path, entry.status) == (feed.place, "loaded")]
        mapping = self._mapping(sources)
        new = Load(self.next_id, file, "loaded", None, feed.place, "", "", mapping, feed.source)
        try:
            offer = feed.offer(loaded[-1].stamp if loaded else None)
            new = replace(new, stamp=offer.cursor, is_partial=offer.is_partial)
            if last and last.stamp == new.stamp:
                return self._pass_over(last)
            content = offer.read()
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
            if new.is_partial and (whole := self._whole_if_renamed(feed, sources, parsed)):
                content, parsed = whole
                new = replace(new, digest=hashlib.sha256(content).hexdigest(), is_partial=False)
        except Refusal as refusal:
            is_draftable = isinstance(refusal, Undecided | UnknownKinds) and not sources
            message = refusal.of(
                file, f"`wearplan init --from {new.path}` drafts the mapping." if is_draftable else ""
            )
            self._record(replace(new, status="refused", refusal=message))
            self.refused[feed.place] = message
            self.new_refusals.append(message)
            return self.refusals.append(message)
        self._record(new)
        ledger.keep_content(self.connection, new.digest, content)
        del content
        self._write_rows(new, parsed, "")
        store_answers(self.connection, new.load_id, file, parsed.answers)
        replace_earlier(self.connection, new.load_id, file)
        return None

    def _whole_if_renamed(
        self, feed: Feed, sources: Sequence[Source], changes: Parsed
    ) -> tuple[bytes, Parsed] | None:
        """A new name for an asset changes none of its old orders, so only the whole query shows it.

        That is read when an unknown asset turns up, and kept if a known one has gone.
        """
        known = ledger.assets_from(self.connection, feed.place)
        if not known or changes.asset_keys <= known:
            return None
        content = feed.offer(None).read()
        whole = self._parse(content, feed.name, sources)
        return None if known <= whole.asset_keys else (content, whole)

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
            if is_alike or any(all(s.has_only_names for s in each) for each in (sources, its_sources)):
                return twin
        return None

    def _parse(self, content: bytes, file: str, sources: Sequence[Source]) -> Parsed:
        with refusing_on_error():
            return parse_file(content, file, sources, self.settings.zone, self._code_file)

    def _record(self, entry: Load) -> None:
        ledger.record(self.connection, entry)
        self.loads.append(entry)
        self.next_id += 1

    def _write_rows(self, entry: Load, parsed: Parsed, remark: str) -> None:
        for table, parts in (
            (raw_rows, parsed.rows),
            (raw_attributes, parsed.attributes),
            (raw_assets, parsed.assets),
            (raw_programme, parsed.programme),
        ):
            while parts:  # each is freed once it is stored
                rows = parts.pop(0)
                for name, value in {"load_id": entry.load_id, "file": entry.file}.items():
                    if name in table.c:
                        rows = rows.append_column(name, pa.repeat(value, len(rows)))
                insert(self.connection, table, rows)
        store_readings(self.connection, entry.load_id, parsed.readings)
        update(self.connection, "load_files", entry.load_id, layout=parsed.layout)
        update(self.connection, "loads", entry.load_id, how_read=parsed.how_read, read_at=datetime.now(UTC))
        store_notices(self.connection, entry.load_id, parsed.notices)
        self.read[entry.load_id] = remark

    def apply_changed_mappings(self) -> None:
        """Read stored files again, where their mapping has changed or an older release read them."""
        has_changed = False
        for entry in [entry for entry in read_loads(self.connection) if entry.status == "loaded"]:
            sources = self._sources(entry.file, entry.digest)
            refusal = entry.refusal
            if entry.layout is None:
                source = entry.source if entry.path.startswith(QUERY_PLACE) else series_of(entry.file)
                update(self.connection, "load_files", entry.load_id, source=source, layout="")
            if self._mapping(sources) != entry.mapping or entry.layout is None:
                refusal = self._read_again(entry, sources)
                has_changed |= entry.load_id in self.read
            self.refusals += [refusal] if refusal else []
            self.new_refusals += [refusal] if refusal and refusal != entry.refusal else []
        if has_changed:
            replace_anew(self.connection)

    def _read_again(self, entry: Load, sources: Sequence[Source]) -> str | None:
        """Where that fails the rows stay as they were, and the refusal is returned."""
        mapping, refusal = self._mapping(sources), None
        is_changed = mapping != entry.mapping
        try:
            parsed = self._parse(ledger.content(self.connection, entry.digest), entry.file, sources)
        except Refusal as cause:
            message = (
                f"{entry.file} (load {entry.load_id}) cannot be read with the present settings, so its rows "
                f"stay as they were. {cause} Or take it out: `wearplan withdraw {entry.load_id}`."
            )
            refusal = message if is_changed else entry.refusal  # what an older release took stays good
        else:
            delete_rows(self.connection, entry.load_id)
            why = "with changed settings" if is_changed else "after an upgrade"
            self._write_rows(entry, parsed, f", read again {why}")
        update(self.connection, "load_files", entry.load_id, mapping=mapping)
        update(self.connection, "loads", entry.load_id, refusal=refusal)
        return refusal

    def statements(self) -> tuple[str, ...]:
        return ledger.statements(self.connection, sorted(self.read))

    def account(self) -> tuple[str, ...]:
        lines = [ledger.account(self.connection, *load) for load in sorted(self.read.items())] + self.copies
        if unchanged := len(self.unchanged - {*self.read}):
            lines.append(f"{counted(unchanged, 'source' if self.has_queries else 'file')} unchanged.")
        if self.withdrawn:
            lines.append(f"Withdrawn, and not loaded unless named: {listed(self.withdrawn)}.")
        return tuple(lines)
