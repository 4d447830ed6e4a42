"""The answers of `wearplan decide`, one file each, so that giving one waits for no run."""

import json
import secrets
from collections.abc import Container
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from ..settings.workspace import Workspace

DECISIONS = ("accept", "reject", "defer")


def new_decision(
    workspace: Workspace, item_id: str, decision: str, until: date | None, why: str | None
) -> tuple[Path, str]:
    """The file to write, and its text."""
    now = datetime.now(UTC)
    answer = {"item_id": item_id, "decision": decision, "until": until, "why": why, "decided_at": now}
    name = f"{now:%Y%m%dT%H%M%S%f}-{secrets.token_hex(3)}.json"
    return workspace.decisions / name, json.dumps(answer, default=str, indent=2) + "\n"


def decision_files(workspace: Workspace) -> list[Path]:
    return sorted(workspace.decisions.glob("[0-9]*.json"))


def read_decisions(workspace: Workspace, known: Container[str]) -> tuple[list[dict[str, Any]], list[str]]:
    """The rows of `decisions` whose ids are not known yet, and the names of files that cannot be read."""
    rows, damaged = [], []
    for path in decision_files(workspace):
        if path.stem not in known:
            try:
                rows.append(_row(path))
            except (OSError, ValueError, KeyError, TypeError):
                damaged.append(path.name)
    return rows, damaged


def _row(path: Path) -> dict[str, Any]:
    answer = json.loads(path.read_bytes())
    decision = DECISIONS[DECISIONS.index(answer["decision"])]
    return {
        "decision_id": path.stem,
        "item_id": str(answer["item_id"]),
        "decision": decision,
        "until": date.fromisoformat(answer["until"]) if decision == "defer" else None,
        "why": answer["why"] and str(answer["why"]).encode(errors="replace").decode(),
        "decided_at": datetime.fromisoformat(answer["decided_at"]).astimezone(UTC),
    }
