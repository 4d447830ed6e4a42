"""Which column is which: by the mapping first, then by their names, checked against their cells."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ...settings.sources import matches
from ..formats.finding import header_test
from ..parsing import Parsing
from ..refusals import Refusal, Undecided
from ..text import listed, quoted
from ..values.dates import clock_text
from . import vocabulary as words
from .details import find_asset_details, find_order_details, names_a_plan, names_asset_fact, names_creation
from .hints import hints_of
from .shapes import Shapes, share
from .statuses import status_columns
from .vocabulary import METER, PLAIN, POSSIBLE, USUAL, role_of, squash, words_of

_EXCEL_DAY = r"[0-9]{5}(\.0+)?"
_OPTIONAL = ("asset_class", "component", "id", "downtime_hours", "cost", "note", "changed_at", "mode")


def map_columns(parsing: Parsing) -> None:
    """Fill `reading.columns` with the headers of each field that the table has."""
    table, source = parsing.table, parsing.source
    is_named = any(map(header_test(source), table.headers))
    if not is_named and any(re.fullmatch(r"[0-9][0-9 .:/TZ+-]*", header) for header in table.headers):
        raise Refusal(
            f"It seems to have no header: it begins with {table.described}. Add a line such as "
            '"asset,time", or set header_line = 0 and name the columns "column 1", "column 2" and so on.'
        )
    for role, names in source.columns:
        if names is not None:
            parsing.columns[role] = [table.find(name, f"columns.{role}") for name in names if name]
    for role in ("asset", "asset_class", "component", "kind"):
        if getattr(source, role) is not None and "{asset}" not in getattr(source, role):
            parsing.columns.setdefault(role, [])
    finder = _Finder(parsing)
    if "asset" not in parsing.columns:
        parsing.columns["asset"] = finder.asset()
    if source.is_readings:
        finder.readings()
    elif source.is_register or finder.is_register():
        parsing.settled["register"] = True
        finder.fill("time", finder.named("in_service") or finder.named("time"))
        finder.fill("retired_at", finder.named("retired_at") or finder.named("finished_at"))
        finder.fill("asset_class", finder.named("asset_class") or finder.named("kind"))
        finder.plain_extras(["quantity"])
    else:
        finder.log()
    if not parsing.columns["asset"] and not source.asset:
        question = f"No column is known as the asset; its columns are {table.described}."
        raise Undecided(question, *finder.possible_assets())
    if not source.is_readings:
        find_asset_details(finder)


class _Finder(Shapes):
    def log(self) -> None:
        self._down_and_up()
        if "time" not in self.columns:
            self.columns["time"] = self._time()
        if not self.columns["time"]:
            raise Refusal(
                "`columns.time` is empty. Name the column, or set register = true for a list of assets."
            )
        if "finished_at" not in self.columns:
            self.columns["finished_at"] = self._finish()
        for role in _OPTIONAL:
            self.fill(role, [header for header in self.named(role) if self._suits(role, header)])
        if self.shape(self.columns["time"][0]) == "number" and len(self.columns["time"]) == 1:
            self.fill("read_at", [header for header in self.named("time") if self.shape(header) == "date"])
        if "kind" not in self.columns:
            self.columns["kind"] = self._kind()
        self.plain_extras(words.PLAIN_ONLY_NAMES)
        self._check_is_log()
        if "status" not in self.columns:
            self.columns["status"] = status_columns(self)
        find_order_details(self)

    def readings(self) -> None:
        """Any other column may be a signal, so only text names a class or a component unasked."""
        self.columns["time"] = self.columns.get("time") or self._time()
        for role in ("asset_class", "component"):
            named = self.named(role)
            self.fill(
                role, [each for each in named if self.shape(each) == "text" or role_of(each)[1] == PLAIN]
            )

    def plain_extras(self, roles: Iterable[str]) -> None:
        """The columns that only a log in the plain log's own words is trusted to mean."""
        key = [*self.columns["asset"], *self.columns.get("time", ())[:1]]
        is_plain = all(role_of(header)[1] == PLAIN for header in key)
        for role in roles:
            for header in [header for header in self.free if squash(header) == role]:
                is_name = role in ("mode", "task") and self.shape(header) == "text"
                is_wanted = role != "meter" or self.shape(self.columns["time"][0]) == "date"
                if is_name or (is_plain and is_wanted):
                    self.columns.setdefault(role, [header])

    def _down_and_up(self) -> None:
        """Beside "Up Time", "Down Time" may be when the stop began and not how long it was."""
        ups = [header for header in self.free if squash(header) in words.UP_NAMES]
        downs = self.named("downtime_hours")
        if "time" in self.columns or not ups or not downs:
            return
        shapes = {self.shape(downs[0]), self.shape(ups[0])}
        dates = [header for header in self.named("time") if self.shape(header) == "date"]
        if shapes == {"date"}:
            self.columns |= {"time": downs[:1], "finished_at": ups[:1]}
        elif shapes == {"clock"} and dates:
            raise Undecided(
                f"{quoted(downs[0])} may be a time of day or a duration.",
                {"columns": {"time": [dates[0], downs[0]], "finished_at": ups[0]}},
                {"columns": {"downtime_hours": downs[0]}},
            )

    def _check_is_log(self) -> None:
        """The start dates of a list of assets must not pass for one failure each."""
        header, assets = self.columns["time"][0], self.parsing.text("asset")
        if self.parsing.source.is_register is not None or self.columns["kind"] or not assets.is_unique:
            return
        is_named_so = bool(words.REGISTER_WORDS & {*words_of(self.parsing.file)})
        is_start = {*words_of(header)} - {"date"} == {"start"} and bool(self.columns.get("asset_class"))
        if len(assets) > 1 and (is_start or (is_named_so and role_of(header)[1] != PLAIN)):
            question = f"It lists each asset once, so {quoted(header)} may be when it entered service"
            raise Undecided(f"{question} or when it failed.", {"register": True}, {"register": False})

    def named(self, role: str) -> list[str]:
        """The free headers that usually stand for a role. Empty columns and copies of another drop out."""
        headers = [header for header in self.free if role_of(header)[0] == role]
        distinct: list[str] = []
        for header in [header for header in headers if self.shape(header) != "empty"] or headers[:1]:
            if not any(self.table[header].equals(self.table[other]) for other in distinct):
                distinct.append(header)
        return distinct

    def fill(self, role: str, candidates: list[str]) -> None:
        if role in self.columns or not (best := _best(candidates)):
            return
        if len(best) > 1 and role not in ("note", "id"):
            cause = f"{listed(map(quoted, best))} could each be the {role}, so none is read."
            self.parsing.tell("warning", "column_not_read", f"{cause} Set columns.{role}.")
        else:
            self.columns[role] = best[:1]

    def _one(self, role: str, candidates: list[str]) -> str:
        if len(candidates) > 1:
            if role == "time":  # what happened comes before what was planned
                candidates = sorted(candidates, key=names_a_plan)
            options = [self._with_clock(header) if role == "time" else [header] for header in candidates[:5]]
            if role == "time" and [*map(self.shape, candidates)] == ["number", "date"]:
                options.append(candidates[::-1])  # the number may be a time of day, as in 830
            if role == "asset" and len(candidates) == 2 and self._are_crossed(*candidates):
                options.insert(0, candidates)  # as node 7 of system 2
            raise Undecided(
                f"The columns {listed(map(quoted, candidates))} could each be the {role}.",
                *({"columns": {role: headers if len(headers) > 1 else headers[0]}} for headers in options),
            )
        return candidates[0]

    def _are_crossed(self, one: str, other: str) -> bool:
        """Whether neither column's value settles the other's."""
        pairs = pd.DataFrame({"one": self.table[one], "other": self.table[other]}).drop_duplicates()
        return bool(len(pairs) > pairs.nunique().max())

    def asset(self) -> list[str]:
        candidates = [
            header
            for header in self.named("asset")
            if not (words.UNIT_NAMES & {*words_of(header)} and words.holds_units(self.sample(header)))
        ]
        if any(role_of(header)[0] == "month" for header in self.free):  # "Tag" is then the German day
            candidates = [header for header in candidates if squash(header) not in words.DAY_NAMES]
        if not candidates:
            return []
        header = self._one("asset", _best(candidates))
        if role_of(header)[1] == METER:
            if self.table[header].head(3).tolist() == ["1", "2", "3"] and self.table[header].is_unique:
                return []  # "Line" or "Item" numbers the rows
            message = f"The asset is read from {quoted(header)}. columns.asset changes that."
            self.parsing.tell("info", "column_chosen", message)
        return [header]

    def possible_assets(self) -> list[dict[str, Any]]:
        """A column of names; or the file is of one asset; or, in life data, each row is a unit."""
        fitting = [header for header in self.table.headers if self.shape(header) in ("text", "number")]
        taken = {*self.columns.get("time", ()), *self.columns.get("kind", ()), *self.columns.get("note", ())}
        is_aged = any(self.shape(header) == "number" for header in self.columns.get("time", ())[:1])
        entries = [header for header in fitting if is_aged and "entry" in hints_of(header)]
        taken |= {*self.columns.get("status", ()), *self.columns.get("trade", ()), *entries}
        names = [header for header in fitting if header not in taken and self._may_be_names(header)]
        names.sort(key=lambda header: self.table[header].is_unique)  # it may only number the rows
        names.sort(key=lambda header: ("asset" not in hints_of(header), bool(hints_of(header) - {"asset"})))
        if named := [
            header for header in names if "asset" in hints_of(header) and "sort" not in hints_of(header)
        ]:
            names = named
        options: list[dict[str, Any]] = [{"columns": {"asset": header}} for header in names[:5]]
        options.append({"asset": "{file}"})
        if (
            len({*self.table.sheets}) > 1 or len(self.parsing.source.sheet or ()) > 1
        ):  # a sheet for each asset, unless a column is named like one
            options.insert(sum("asset" in hints_of(header) for header in names[:5]), {"asset": "{sheet}"})
        if is_aged:
            options.insert(0 if entries else len(options), {"asset": "unit-{line}"})
        return options

    def _may_be_names(self, header: str) -> bool:
        """No person, amount, or answer of yes or no."""
        cells = self.sample(header)
        is_amount = bool(hints_of(header) & {"duration", "cost"}) and self.shape(header) == "number"
        is_flag = self.shape(header) == "text" and {*map(squash, cells)} <= words.FLAG_VALUES - {
            "c",
            "f",
            "s",
            "x",
        }
        return not (is_amount or is_flag or self.names_people(header))

    def is_register(self) -> bool:
        """A list of assets, each once, with its class alone or the day that it entered service."""
        if "time" in self.columns or not self.columns["asset"] or self.parsing.source.is_register is False:
            return False
        facts = [
            header for header in self.free if header in self.named("asset_class") or names_asset_fact(header)
        ]
        if not self.named("in_service") and (not self.free or self.free != facts):
            return False
        return not self.named("time") and not self._other_dates() and self.parsing.text("asset").is_unique

    def _other_dates(self) -> list[str]:
        return [header for header in self.free if not role_of(header)[0] and self.shape(header) == "date"]

    def _time(self) -> list[str]:
        named = self.named("time")
        usable = [header for header in named if self.shape(header) in ("date", "number", "empty")]
        dates = [header for header in usable if self.shape(header) == "date"]
        if not dates and (parts := self._date_parts()):
            return parts
        if days := dates or [header for header in usable if words.DATE_WORDS & {*words_of(header)}]:
            # Beside a date, a column of numbers may be the time of day or a duration.
            usable = [h for h in usable if h in days or not (self._is_clock(h) or words.unit_in(h))]
        best = _best(usable)
        if dates and not {*best} & {*dates}:
            best += _best(dates)
        if not best or role_of(best[0])[1] == METER:
            # In a log, "out of service" is when a stop began.
            unnamed = {*self._other_dates(), *self.named("retired_at")}
            best = [
                header for header in self.free if header in unnamed and self.shape(header) == "date"
            ] + best
        if len(rest := [header for header in best if not names_creation(header)]) == 1 and rest[0] in dates:
            best = rest  # the other is when the order was made
        best = best or [header for header in self.named("finished_at") if self.shape(header) == "date"]
        if not (best := best or _best(named)):
            raise self._no_time()
        chosen = self._with_clock(self._one("time", best))
        others = [header for header in usable if header not in chosen]
        if role_of(chosen[0])[1] == PLAIN:  # beside it, these are columns of their own
            others = [header for header in others if squash(header) not in ("meter", "createdat")]
        if rivals := [header for header in others if header in dates or role_of(header)[1] == METER]:
            choice = f"The time is read from {quoted(chosen[0])}, not {listed(map(quoted, rivals))}."
            self.parsing.tell("info", "column_chosen", f"{choice} columns.time changes that.")
        return chosen

    def _no_time(self) -> Refusal:
        question = f"No column is known as the time; its columns are {self.table.described}."
        numbers = [header for header in self.free if self.shape(header) == "number"]
        options = [{"columns": {"time": header}} for header in numbers[:3]]
        if parts := self._unnamed_date_parts():
            return Undecided(question, {"columns": {"time": parts}})
        if options:
            return Undecided(question, *options)
        return Refusal(
            f"{question} Add a column named time, or set columns.time in its [[sources]] mapping "
            "(register = true for a list of assets)."
        )

    def _date_parts(self) -> list[str]:
        days, hours, minutes = (
            [header for header in self.free if squash(header) in names]
            for names in (words.DAY_NAMES, words.HOUR_NAMES, words.MINUTE_NAMES)
        )
        parts = [self.named("year"), self.named("month"), days]
        if not all(parts):
            is_monthly = all(parts[:2]) and not self._other_dates()
            return [part[0] for part in parts[:2]] if is_monthly and not self._has_meter() else []
        clock = hours[:1] + minutes[:1] if hours else self._clocks("", words.START_WORDS)[:1]
        return [part[0] for part in parts] + clock

    def _unnamed_date_parts(self) -> list[str]:
        """A column of years, and beside it months and perhaps days, under headers of any language."""
        forms = ["(19|20)[0-9]{2}", "0?[1-9]|1[0-2]", "0?[1-9]|[12][0-9]|3[01]"]
        for width in (3, 2):
            for start in range(len(self.free) - width + 1):
                run = self.free[start : start + width]
                for headers in (run, run[::-1]):
                    if all(
                        share(self.sample(one), form) > 0.95
                        for one, form in zip(headers, forms, strict=False)
                    ):
                        return headers
        return []

    def _has_meter(self) -> bool:
        return any(self.shape(header) == "number" for header in self.named("time"))

    def _is_clock(self, header: str) -> bool:
        if self.shape(header) != "number" or (
            words.unit_in(header) and squash(header) not in words.HOUR_NAMES
        ):
            return self.shape(header) == "clock"
        cells = self.sample(header)
        forms = [r"0|0[.,][0-9]+", r"[0-9]{4}", r"[0-9]{6}", r"[0-9]{1,2}\.[0-9]{2}"]
        if squash(header) in words.HOUR_NAMES:
            forms.append("[0-9]{1,2}")
        is_written_so = any(share(cells, form) == 1 for form in forms)
        return is_written_so and all(clock_text(cell, len(cell) > 2) for cell in cells)

    def _clocks(self, date_header: str, side: frozenset[str]) -> list[str]:
        """The time-of-day columns whose names fit a date column, the closest name first."""
        own = {*words_of(date_header)}
        fitting = [
            header
            for header in self.free
            if header != date_header
            and {*words_of(header)} <= own | side | words.CLOCK_WORDS
            and role_of(header)[0] != "downtime_hours"
            and self._is_clock(header)
        ]
        return sorted(fitting, key=lambda header: -len(own & {*words_of(header)}))

    def _with_clock(self, header: str, side: frozenset[str] = words.START_WORDS) -> list[str]:
        has_own = share(self.sample(header), r"[^:]*(?:[1-9][0-9]?:[0-9]{2}|:0?[1-9]).*") > 0
        is_reading = self.shape(header) == "number" and share(self.sample(header), _EXCEL_DAY) < 0.5
        is_whole = has_own or is_reading or self.shape(header) == "clock"
        return [header] if is_whole else [header, *self._clocks(header, side)[:1]]

    def _finish(self) -> list[str]:
        named = [header for header in self.named("finished_at") if self.shape(header) != "text"]
        best = _best([header for header in named if not self._is_clock(header)]) or _best(named)
        if len(best) != 1:
            self.fill("finished_at", best)
            return []
        return self._with_clock(best[0], words.END_WORDS | words.START_WORDS - {"start", "inicio", "debut"})

    def _suits(self, role: str, header: str) -> bool:
        if role == "changed_at":
            return self.shape(header) == "date"
        if role == "asset_class" and role_of(header)[1] != PLAIN:  # not the class of the fault
            classes = self.table[header][self.table[header] != ""].groupby(self.parsing.text("asset"))
            return bool((classes.nunique() == 1).mean() >= 0.8)  # a few assets are miscoded
        return True

    def _kind(self) -> list[str]:
        named = self.named("kind")
        if plain := [header for header in named if role_of(header)[1] == PLAIN]:
            return [self._one("kind", plain)]
        filled = [header for header in self.free if self.shape(header) in ("text", "number")]
        # A column that is mostly empty, as an order's type in a list of stops, cannot say what each row is.
        filled = [
            header
            for header in filled
            if (self.table[header] != "").mean() >= 0.5
            or self.parsing.source.kinds.listed
            or header not in named
        ]
        usual = [header for header in named if role_of(header)[1] == USUAL and header in filled]
        shares = {header: self._share_of_kinds(header) for header in filled}
        worded = [header for header in named if shares.get(header)]
        for candidates in (
            [header for header in usual if shares[header] >= 0.5],
            [header for header in worded if shares[header] >= 0.9],
            usual,
            worded,
            [header for header in filled if shares[header] >= 0.5 and self._tells_kinds_apart(header)],
            [header for header in filled if self._holds_codes(header)],
        ):
            if candidates:
                return [self._one("kind", candidates)]
        return []

    def _share_of_kinds(self, header: str) -> float:
        mapped = [value for value, _ in self.parsing.source.kinds.listed if value != "*"]

        cells = self.sample(header)

        def is_kind(cell: str) -> bool:
            word = squash(cell)
            is_usual = word in words.KIND_WORDS and word not in words.SEVERITY_WORDS
            return is_usual or any(matches(value, cell) for value in mapped)

        return sum(count for cell, count in Counter(cells).items() if is_kind(cell)) / len(cells)

    def _tells_kinds_apart(self, header: str) -> bool:
        kinds = {words.KIND_WORDS.get(squash(cell)) for cell in {*self.sample(header)}}
        return bool(kinds - {"failure", None}) or bool(self.parsing.source.kinds.listed)

    def _holds_codes(self, header: str) -> bool:
        """Codes or flags that may say which rows are failures, and that must therefore not be passed over."""
        if header in self.parsing.source.ignore or header in self.parsing.source.keep:
            return False
        cells = self.sample(header)
        values = {_signed(cell) for cell in {*cells}}
        if share(cells, "(?i)[PZ]M[0-9]{2}") > 0.5:
            return True
        if squash(header) in words.FLAG_NAMES and values <= words.FLAG_VALUES:
            return len(values) > 1 or (values == {"x"} and bool((self.table[header] == "").any()))
        if role_of(header)[0] == "status" and values & words.STATE_VALUES:
            return len(values) > 1
        if role_of(header) != ("kind", POSSIBLE) or len(values) < 2:
            return False
        varies = self.table[header].groupby(self.parsing.text("asset")).nunique().max() > 1
        is_coded = share(cells, "[A-Za-z]{0,3}-?[0-9]{0,3}") > 0.8
        return bool(varies and (is_coded or values & {"planned", "scheduled", "changeover", "setup"}))


def _signed(cell: str) -> str:
    return ("-" if cell.startswith("-") else "") + squash(cell.removesuffix(".0"))


def _best(headers: list[str]) -> list[str]:
    top = min((role_of(header)[1] for header in headers), default=PLAIN)
    return [header for header in headers if role_of(header)[1] == top]
