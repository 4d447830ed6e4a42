"""`wearplan demo`."""

from datetime import UTC, datetime
from pathlib import Path

from ..settings.errors import InputError
from ..settings.workspace import Workspace
from .console import DirOption, tell
from .run import NoPrefectOption, run


def demo(no_prefect: NoPrefectOption = False, folder: DirOption = Path()) -> None:
    """Fill a workspace with the examples, and run it."""
    from ..examples.demo import READINGS_FILE, THICKNESS_FILE, demo_files
    from ..examples.routine_work import PROGRAMME_FILE

    workspace, contents = Workspace.at(folder), demo_files(datetime.now(UTC).date())
    is_in_use = (
        workspace.settings_file.exists()
        or workspace.warehouse_file.exists()
        or any(workspace.inbox.glob("*"))
    )
    if is_in_use and not (workspace.inbox / "simulated_plant.csv").exists():
        raise InputError(
            f"{workspace.root} is a workspace already, and the demo's data would mix with yours. "
            "Give it a folder of its own: wearplan demo --dir demo"
        )
    # An earlier demo's settings do not map the later files, whose rows would pass for failures.
    if workspace.settings_file.exists():
        settings = workspace.settings_file.read_bytes()
        prefixes = {
            READINGS_FILE: "simulated_fan",
            THICKNESS_FILE: "simulated_pipe",
            PROGRAMME_FILE: "simulated_week",
        }
        for mapped, prefix in prefixes.items():
            if mapped.encode() not in settings:
                contents = {name: text for name, text in contents.items() if prefix not in name}
    try:
        workspace.inbox.mkdir(parents=True, exist_ok=True)
        for name, text in reversed(contents.items()):
            # Settings that the user has edited since the last demo stay.
            if name != workspace.settings_file.name or not workspace.settings_file.exists():
                (workspace.root / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"Cannot write to {workspace.root}: {error.strerror}. Choose another --dir."
        ) from None
    tell("The demo: two real coating machines (Gu et al., 2023), and a simulated plant named SIM-*.")
    run(no_prefect=no_prefect, folder=folder)
