"""Telling someone that a run has failed. The URL is a secret: it is never logged or stored."""

import html
import json
import logging
import os
import re
import ssl
from datetime import UTC, datetime

from ...settings.errors import TransientError, WearplanError
from ...settings.workspace import Workspace

TIMEOUT_SECONDS = 10.0
_GOOGLE_CHAT = re.compile(r"https://chat\.googleapis\.com[:/]", re.IGNORECASE)
_TEAMS = re.compile(r"https://[^/]+\.(logic\.azure|powerplatform|webhook\.office)\.com[:/]", re.IGNORECASE)


def report_failure(
    workspace: Workspace, flow: str, run_id: int | None, error: str, is_published: bool
) -> None:
    """Post to WEARPLAN_WEBHOOK_URL, if it is set."""
    if not (url := os.environ.get("WEARPLAN_WEBHOOK_URL", "").strip()):
        return
    headline = f"wearplan: the {flow} run in {workspace.root} failed. {error}"
    message: dict[str, object] = {
        # Chat tools show `text`, and would take a log's <!channel> for a command.
        "text": html.escape(headline, quote=False),
        "workspace": str(workspace.root),
        "flow": flow,
        "run_id": run_id,
        "error": error,
        "is_published": is_published,
        "failed_at": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    if failure := _post(url, json.dumps(shaped_for(url, message, headline))):
        raise failure


def shaped_for(url: str, message: dict[str, object], headline: str) -> dict[str, object]:
    """Google Chat refuses fields that it does not know, and Teams shows nothing but an Adaptive Card."""
    if _GOOGLE_CHAT.match(url):
        return {"text": message["text"]}
    if not _TEAMS.match(url):
        return message
    # Unlike a TextBlock, a TextRun is not read as Markdown.
    body = [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": headline}]}]
    card = {"type": "AdaptiveCard", "version": "1.2", "body": body}
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return message | {"type": "message", "attachments": [attachment]}


def _post(url: str, message: str) -> WearplanError | None:
    """Returns the failure: raised in here, it would carry the client's error, which holds the URL."""
    import httpx

    try:
        client = httpx.Client(headers={"Content-Type": "application/json"}, timeout=TIMEOUT_SECONDS)
    except (ImportError, OSError, ValueError, httpx.InvalidURL) as error:
        return WearplanError(
            f"The proxy or the certificates cannot be used ({type(error).__name__}). Check HTTPS_PROXY, "
            "ALL_PROXY and SSL_CERT_FILE."
        )
    # These would log the URL and its host.
    names = ("httpx", "httpcore.connection", "httpcore.proxy", "httpcore.socks")
    logs = {log: log.disabled for log in map(logging.getLogger, names)}
    for log in logs:
        log.disabled = True
    try:
        with client:
            status = client.post(url, content=message).status_code
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, ValueError):
        return WearplanError("WEARPLAN_WEBHOOK_URL is not an http or https URL.")
    except Exception as error:  # a SOCKS proxy's errors are not httpx's
        if _is_untrusted(error):
            return WearplanError(
                "The certificate of WEARPLAN_WEBHOOK_URL is not trusted. If your company signs its own, set "
                "SSL_CERT_FILE to the file of its authority."
            )
        return TransientError(f"WEARPLAN_WEBHOOK_URL does not answer ({type(error).__name__}).")
    finally:
        for log, was_disabled in logs.items():
            log.disabled = was_disabled
    if status < 300:
        return None
    kind = TransientError if status == 429 or status >= 500 else WearplanError
    return kind(f"WEARPLAN_WEBHOOK_URL answered with status {status}.")


def _is_untrusted(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None
