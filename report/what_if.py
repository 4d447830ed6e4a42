"""How a trial plan differs from the published one."""

from collections.abc import Iterator

import pandas as pd

from ..warehouse.published import Published
from ..warehouse.review_queries import advice_totals
from .summary import amount, by_cost_unit, group_name, verdicts
from .wording.savings import headline

MOST_JOBS = 20  # a screenful
NEGLIGIBLE_SHARE = 1e-4  # of a cost: less than this is the search's noise
GROUP = ["asset_class", "component"]


def difference(current: Published | None, trial: Published) -> str:
    currency = trial.run["currency"] if trial.run else ""
    plans = trial.table("group_plans")
    if current is None or current.run is None:
        lines = [
            "No plan is published to compare with. The trial's:",
            *headline(plans.to_dict("records"), currency, advice_totals(trial)),
            *verdicts(plans),
        ]
    else:
        lines = [
            *_group_lines(current.table("group_plans"), plans, currency),
            *_job_lines(current.table("maintenance_schedule"), trial.table("maintenance_schedule")),
        ] or ["No difference from the published plan."]
    return "\n".join([*lines, "", "This was a dry run: nothing was stored or published."])


def _group_lines(before: pd.DataFrame, after: pd.DataFrame, currency: str) -> Iterator[str]:
    if before.empty and after.empty:
        return
    both = before.merge(after, on=GROUP, how="outer", suffixes=("_before", ""))
    for suffix in ("_before", ""):
        both = both.fillna({f"cost_per_year{suffix}": 0, f"reason{suffix}": "not planned"})
    old, new = both["cost_per_year_before"], both["cost_per_year"]
    changed = both[((new - old).abs() > NEGLIGIBLE_SHARE * old) | (both["reason"] != both["reason_before"])]
    if changed.empty:
        return
    totals = [
        " and ".join(
            f"{amount(part['cost_per_year'].sum())} {unit}" for unit, part in by_cost_unit(plans, currency)
        )
        for plans in (before, after)
    ]
    yield f"Expected cost a year: {totals[0] or 0} -> {totals[1] or 0}"
    for row in changed.to_dict("records"):
        was, now = row["cost_per_year_before"], row["cost_per_year"]
        is_comparable = was and (row["cost_basis"] == "assumed") == (row["cost_basis_before"] == "assumed")
        share = f" ({now / was - 1:+.1%})" if is_comparable else ""
        yield f"  {group_name(row['asset_class'], row['component'])}: {amount(was)} -> {amount(now)}{share}"
        if row["reason"] != row["reason_before"]:
            yield f"    was: {row['reason_before']}"
            yield f"    now: {row['reason']}"


def _job_lines(before: pd.DataFrame, after: pd.DataFrame) -> Iterator[str]:
    old, new = (_services(jobs) for jobs in (before, after))
    if old.empty and new.empty:
        return
    both = old.merge(new, on=["job_id", "name"], how="outer", suffixes=("_before", ""))
    changed = both[both["when"] != both["when_before"]]
    if changed.empty:
        return
    added, removed = int(changed["when_before"].isna().sum()), int(changed["when"].isna().sum())
    yield ""
    yield (
        f"Medium and major jobs: {len(old):,} -> {len(new):,} ({added:,} added, {removed:,} removed, "
        f"{len(changed) - added - removed:,} moved or changed)"
    )
    earlier = changed["when_before"].fillna(changed["when"])
    first = changed.assign(earlier=earlier).sort_values(["earlier", "name"])[:MOST_JOBS]
    width = first["name"].str.len().max()
    for job in first.fillna({"when": "none", "when_before": "none"}).to_dict("records"):
        yield f"  {job['name']:<{width}}  {job['when_before']:<17} -> {job['when']}"
    if len(changed) > MOST_JOBS:
        yield f"  and {len(changed) - MOST_JOBS:,} more"


def _services(jobs: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (job["job_id"], group_name(job["asset"], job["component"]), f"{job['due_date']} {job['action']}")
        for job in jobs[jobs["action"] != "minor"].to_dict("records")
    ]
    return pd.DataFrame(rows, columns=["job_id", "name", "when"], dtype="str")
