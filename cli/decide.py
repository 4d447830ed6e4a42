"""`wearplan decide`."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..settings.errors import InputError
from ..settings.workspace import Workspace
from .console import DirOption, say, tell


class Decision(StrEnum):
    accept = "accept"
    reject = "reject"
    defer = "defer"


_DONE = {Decision.accept: "Accepted", Decision.reject: "Rejected", Decision.defer: "Deferred"}


def decide(
    name: Annotated[
        str, typer.Argument(metavar="ID", help="From `wearplan week` or `review`, or an order's number.")
    ],
    decision: Annotated[Decision, typer.Argument(metavar="accept|reject|defer")],
    until: Annotated[str | None, typer.Option(metavar="DATE", help="The day to defer it to.")] = None,
    why: Annotated[str | None, typer.Option(metavar="TEXT", help="The reason, for later readers.")] = None,
    folder: DirOption = Path(),
) -> None:
    """Answer a job or a recommendation. The answer holds from the next run."""
    from ..report.files import write_whole
    from ..warehouse.decision_files import new_decision
    from ..warehouse.published import open_published
    from ..warehouse.week_queries import first_day, items_named

    workspace = Workspace.at(folder)
    with open_published(workspace) as published:
        today, found = first_day(published), items_named(published, name)
    if not found:
        raise InputError(
            f"Nothing has the id {name}. `wearplan week --weeks 13` and `wearplan review` list them."
        )
    if len(found) > 1:
        choices = "; ".join(f"{item['item_id']} ({item['title']})" for item in found)
        raise InputError(f"{name} stands for several pieces of work. Choose one: {choices}.")
    item, day = found[0], _day(decision, until, today)
    _check_statutory(item, decision, day)
    path, text = new_decision(workspace, item["item_id"], decision.value, day, why)

    def write(draft: Path) -> None:
        draft.write_text(text, encoding="utf-8")

    write_whole(path, write, "--dir")
    say(f"{_DONE[decision]}{f' to {day}' if day else ''}: {item['title']}. That holds from the next run.")
    if item.get("origin") == "open_order" and decision != Decision.accept:
        tell("Its order is open in the CMMS. Change it there too.", "yellow")
    if item.get("kind") == "question":
        tell("This does not answer the question. `wearplan review` says where the answer goes.", "yellow")


def _day(decision: Decision, until: str | None, today: date) -> date | None:
    if decision != Decision.defer:
        if until:
            raise InputError(f"--until goes with defer, not with {decision}. Drop it, or defer.")
        return None
    try:
        day = date.fromisoformat((until or "").strip())
    except ValueError:
        raise InputError(f"Give the day to defer it to, as in --until {today}.") from None
    if day < today:
        raise InputError(f"{day} has passed: the plan is as of {today}. Choose a later day.")
    return day


def _check_statutory(item: dict[str, Any], decision: Decision, day: date | None) -> None:
    if item.get("purpose") == "statutory" and (
        decision == Decision.reject or (day and day > item["falls_due"])
    ):
        raise InputError(
            f"{item['title']} is statutory, with the last date {item['falls_due']}. It cannot be rejected, "
            "or deferred beyond that. If it is not statutory, change its purpose in the programme."
        )
