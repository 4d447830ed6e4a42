"""`wearplan init`."""

import shlex
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..settings.errors import InputError, SettingsError
from ..settings.template import TEMPLATE
from ..settings.workspace import Workspace
from .console import DirOption, print_table, say, tell
from .ingest import print_account

if TYPE_CHECKING:
    from ..warehouse.loading.proposal import Proposal


def init(
    log: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="A log to propose a mapping for.")
    ] = None,
    folder: DirOption = Path(),
    database: Annotated[
        str | None, typer.Option(metavar="VARIABLE", help="The environment variable with a database's URL.")
    ] = None,
    query: Annotated[
        str | None, typer.Option(metavar="SQL", help="A query on it, in place of a file.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The query's name. Default: from the variable.")] = None,
) -> None:
    """Write commented settings; with a file or a query, propose its mapping."""
    workspace = Workspace.at(folder)
    in_folder = "" if folder == Path() else f" --dir {shlex.quote(str(folder))}"
    origin = {key: text for key, text in {"name": name, "database": database, "query": query}.items() if text}
    if origin and (log or bool(database) != bool(query)):
        raise InputError("Give either --from FILE, or both --database VARIABLE and --query SQL.")
    if not log and not origin:
        _write_settings(workspace, "")
        say(f"Next: put logs in {workspace.inbox}, then: wearplan run{in_folder}")
        return

    from ..settings.loading import load_settings
    from ..warehouse.loading.proposal import propose, propose_query

    settings = load_settings(workspace)
    if log:
        proposal = propose(workspace, settings, log.expanduser())
    else:
        default = str(database).lower().removesuffix("_url")
        proposal = propose_query(workspace, settings, {"name": default} | origin)
    _write_settings(workspace, proposal.mapping)
    _print_proposal(proposal)
    if proposal.report.refusals and not proposal.choices:
        raise typer.Exit(2)
    first, named = "Next", f" {shlex.quote(str(log))}" if log else ""
    if proposal.choices or (proposal.mapping and any(question.urgency for question in proposal.questions)):
        first = f'Next, settle each "TO DECIDE" in {workspace.settings_file.name}, then'
    say(f"\n{first}: wearplan run{named}{in_folder}")


def _write_settings(workspace: Workspace, mapping: str) -> None:
    from ..settings.validation import read_text

    path = workspace.settings_file
    is_new = not path.exists()
    text = TEMPLATE if is_new else read_text(path)
    if mapping:
        text += mapping.replace("\n", "\r\n") if "\r\n" in text else mapping
        try:
            tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            raise SettingsError(
                f"{path} writes `sources` as one list. Add this to it by hand:\n{mapping}"
            ) from None
    try:
        workspace.inbox.mkdir(parents=True, exist_ok=True)
        if is_new or mapping:
            # Written aside, so that a full disk cannot cost the settings that were there.
            draft = path.resolve().with_name(f".{path.name}.new")
            draft.write_bytes(text.encode())
            if not is_new:
                shutil.copymode(path, draft)
            draft.replace(path.resolve())
    except OSError as error:
        raise InputError(
            f"Cannot write in {workspace.root}: {error.strerror}. Choose another --dir."
        ) from None
    say(
        f"Wrote {path}." if is_new else f"Added a mapping to {path}." if mapping else f"Kept {path} as it is."
    )


def _print_proposal(proposal: "Proposal") -> None:
    from ..intake.mapping.questions import QUESTION_CODES, is_about_kind
    from ..intake.text import toml_lines
    from ..warehouse.loading.proposal import PREVIEW_HEADERS

    if keys := [line for line in proposal.mapping.splitlines() if line and not line.startswith("#")]:
        say("\n" + "\n".join(f"  {line}" for line in keys))
    if proposal.preview:
        trying = ", trying the first option of each open choice and unknown kinds as failures"
        trial = trying if proposal.choices else ""
        say(f"\nThe first of {proposal.report.events:,} events that it would load{trial}:\n")
        shown = [at for at in range(len(PREVIEW_HEADERS)) if any(row[at] for row in proposal.preview)]
        print_table(
            [PREVIEW_HEADERS[at] for at in shown], ([row[at] for at in shown] for row in proposal.preview)
        )
    say()
    if not proposal.choices:
        untold = tuple(notice for notice in proposal.report.notices if notice.code not in QUESTION_CODES)
        print_account(replace(proposal.report, notices=untold))
    if proposal.choices:  # the trial's other notices may not hold for the option that is chosen
        for notice in [notice for notice in proposal.report.notices if notice.code == "kind_not_read"]:
            tell(f"Warning: {notice.message}", "yellow")
    for choice in proposal.choices:
        tell(f"To decide: {choice}", "yellow")
    for question in proposal.questions:
        answers = {meaning: toml_lines(answer) for meaning, answer in question.answers.items()}
        if not question.urgency and is_about_kind(question):
            continue  # it is in the table above, and its lines are in the draft
        if not question.urgency:
            say(f"\nOptional: {question.text}")
            say("  " + ", or ".join(" and ".join(lines) for lines in answers.values()))
            continue
        say(f"\nTo decide: {question.text}", "yellow")
        for meaning, lines in answers.items():
            say(f"  If it {meaning}:")
            for line in lines:
                say(f"    {line}")
