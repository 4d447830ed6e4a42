"""Telling someone that a run has failed. The URL is a secret: it is never logged or stored."""

import html
import json
import logging
import os
from datetime import UTC, datetime

from ...settings.errors import TransientError, WearplanError
from ...settings.workspace import Workspace

TIMEOUT_SECONDS = 10.0


def report_failure(
    workspace: Workspace, flow: str, run_id: int | None, error: str, is_published: bool
) -> None:
    """Post to WEARPLAN_WEBHOOK_URL, if it is set."""
    if not (url := os.environ.get("WEARPLAN_WEBHOOK_URL", "").strip()):
        return
    headline = f"wearplan: the {flow} run in {workspace.root} failed. {error}"
    message = {
        # Chat tools show `text`, and would take a log's <!channel> for a command.
        "text": html.escape(headline, quote=False),
        "workspace": str(workspace.root),
        "flow": flow,
        "run_id": run_id,
        "error": error,
        "is_published": is_published,
        "failed_at": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    if failure := _post(url, json.dumps(message)):
        raise failure


def _post(url: str, message: str) -> WearplanError | None:
    """Returns the failure: raised in here, it would carry the client's error, which holds the URL."""
    import httpx

    # These would log the URL and its host.
    logs = {log: log.disabled for log in map(logging.getLogger, ("httpx", "httpcore.connection"))}
    for log in logs:
        log.disabled = True
    try:
        status = httpx.post(
            url, content=message, headers={"Content-Type": "application/json"}, timeout=TIMEOUT_SECONDS
        ).status_code
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, ValueError):
        return WearplanError("WEARPLAN_WEBHOOK_URL is not an http or https URL.")
    except httpx.HTTPError as error:
        return TransientError(f"WEARPLAN_WEBHOOK_URL does not answer ({type(error).__name__}).")
    finally:
        for log, was_disabled in logs.items():
            log.disabled = was_disabled
    if status < 300:
        return None
    kind = TransientError if status == 429 or status >= 500 else WearplanError
    return kind(f"WEARPLAN_WEBHOOK_URL answered with status {status}.")
