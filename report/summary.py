"""The few lines that a run ends with."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from textwrap import indent

import pandas as pd

from ..settings.notices import Notice, one_per_kind
from ..settings.workspace import Workspace
from ..warehouse.asset_queries import asset_names
from ..warehouse.chance_queries import failure_chances
from ..warehouse.load_queries import how_read
from ..warehouse.published import Published
from ..warehouse.review_queries import advice_totals, lacks_failures, recommendations
from .week_data import week_lines
from .wording.advice import advice_lines
from .wording.assets import asset_label, with_name
from .wording.chances import READY_TITLE, chance_rows
from .wording.savings import ASSUMED_UNIT as ASSUMED_UNIT
from .wording.savings import NOTHING_TO_JUDGE, headline
from .wording.savings import amount as amount

MOST_ADVICE, MOST_JOBS, MOST_VERDICTS, MOST_NOTICES = 3, 5, 6, 8  # so that the summary fits on a screen
MOST_STATEMENTS = 4
# Until these are answered, the failures may not be the plant's failures. They stand beside the statements.
READING_CODES = ("backlog", "asset_types", "kind_not_read", "unknown_statuses", "import_stamp")


def summarise(published: Published, workspace: Workspace, loaded: Sequence[str]) -> str:
    run = published.run or {}
    notices, plans = published.table("notices"), published.table("group_plans")
    is_of_reading, names = notices["code"].isin(READING_CODES), asset_names(published)
    doubts, notices = notices[is_of_reading], notices[~is_of_reading]
    sections = {
        "How it was read": [*_statements(published), *_doubts(doubts)],
        "Loaded": loaded,
        "This week": week_lines(published),
        "Expected cost": _headline(published, plans, run["currency"]),
        "What to do first": _advice(published, run["currency"], names),
        f"Due next (as of {run['as_of']:%Y-%m-%d})": _due_next(published, names),
        READY_TITLE: _ready_for(published, names),
        "Verdicts": verdicts(plans),
        "Assumed": _notices(notices[notices["level"] == "assumption"]),
        "Warnings": _notices(notices[notices["level"] == "warning"]),
        "Results": [f"Tables  {workspace.published_file}", f"Report  {workspace.report_file}"],
    }
    return join_sections(sections)


def join_sections(sections: Mapping[str, Iterable[str]]) -> str:
    """Each title above its indented lines; a section without lines is left out."""
    blocks = {title: [indent(line, "  ") for line in lines] for title, lines in sections.items()}
    return "\n\n".join("\n".join([title, *lines]) for title, lines in blocks.items() if lines)


def group_name(asset_class: str, component: str | None) -> str:
    return f"{asset_class} / {component}" if component else asset_class


def by_cost_unit(rows: pd.DataFrame, currency: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Assumed costs are not money, so they are never added to it."""
    for is_assumed, part in rows.groupby(rows["cost_basis"] == "assumed"):
        yield ASSUMED_UNIT if is_assumed else currency, part


def _statements(published: Published) -> Iterator[str]:
    statements = how_read(published, only_new=True)
    yield from statements[:MOST_STATEMENTS]
    if len(statements) > MOST_STATEMENTS:
        yield f"{len(statements) - MOST_STATEMENTS:,} more files are in the report."


def _doubts(notices: pd.DataFrame) -> Iterator[str]:
    """The newest of each sort, since a nightly export raises the same question every night."""
    for code in READING_CODES:
        alike = notices["message"][notices["code"] == code]
        if len(alike):
            first, *table = alike.iloc[-1].splitlines()
            yield f"Check: {first}" + (f" (and {len(alike) - 1} more like it)" if len(alike) > 1 else "")
            yield from table


def _headline(published: Published, plans: pd.DataFrame, currency: str) -> Iterable[str]:
    if lacks_failures(published):
        return [NOTHING_TO_JUDGE]
    return headline(plans.to_dict("records"), currency, advice_totals(published))


def _advice(published: Published, currency: str, names: Mapping[str, str]) -> Iterator[str]:
    rows = [with_name(row, names) for row in recommendations(published, MOST_ADVICE)]
    yield from advice_lines(rows, currency)
    if rows and rows[0]["total"] > len(rows):
        yield f"{rows[0]['total'] - len(rows):,} more: wearplan review"
    if any(row["kind"] != "question" for row in rows):
        yield "For the orders behind one: wearplan review ID"


def verdicts(plans: pd.DataFrame) -> Iterator[str]:
    # Both ends matter: where repairs pay most, and where they do not pay.
    ranked = plans.sort_values(["saving_per_year", "asset_class", "component"], ascending=[False, True, True])
    shown = ranked if len(ranked) <= MOST_VERDICTS else pd.concat([ranked[: MOST_VERDICTS - 2], ranked[-2:]])
    for plan in shown.to_dict("records"):
        yield f"{group_name(plan['asset_class'], plan['component'])}: {plan['reason']}"
    if len(ranked) > len(shown):
        yield f"{len(ranked) - len(shown)} more groups are in the table group_plans."


def _due_next(published: Published, names: Mapping[str, str]) -> Iterator[str]:
    counts, jobs = published.next_jobs(MOST_JOBS)
    if jobs.empty:
        yield "No overhaul or medium repair within the horizon."
        return
    labels = [
        asset_label(asset, names, component)
        for asset, component in zip(jobs["asset"], jobs["component"], strict=True)
    ]
    for name, job in zip(labels, jobs.to_dict("records"), strict=True):
        remark = "" if job["status"] == "planned" else job["status"]
        yield f"{job['due_date']}  {job['action']:<6}  {name:<{max(map(len, labels))}}  {remark}".rstrip()
    listed = f"{counts.get('major', 0):,} major and {counts.get('medium', 0):,} medium"
    yield f"Within the horizon: {listed}. List them with: wearplan schedule"


def _ready_for(published: Published, names: Mapping[str, str]) -> Iterator[str]:
    rows = chance_rows(failure_chances(published, MOST_JOBS), names)
    width = max((len(label) for _, label, _ in rows), default=0)
    return (f"{chance:>8}  {label:<{width}}  {remark}".rstrip() for chance, label, remark in rows)


def _notices(notices: pd.DataFrame) -> Iterator[str]:
    rows = notices[["level", "code", "message", "asset_class", "component"]].fillna("")
    kinds = one_per_kind(Notice(*row) for row in rows.itertuples(index=False))
    for kind in kinds[:MOST_NOTICES]:
        scope = f"{group_name(kind.asset_class, kind.component)}: " if kind.asset_class else ""
        yield f"{scope}{kind.message}"
    if len(kinds) > MOST_NOTICES:
        yield f"{len(kinds) - MOST_NOTICES} more kinds are in the table notices."
