"""`wearplan explain`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from ..settings.workspace import Workspace
from .console import DirOption, say

LEAST_WIDTH, MOST_WIDTH = 50, 110  # lines outside this range are hard to read


def explain(
    asset: Annotated[str, typer.Argument(metavar="ASSET", help="The asset's name, in any letter case.")],
    folder: DirOption = Path(),
) -> None:
    """Say why an asset has its plan, and what a delay would cost."""
    from ..report.explanation import explain_asset
    from ..warehouse.published import open_published

    columns = shutil.get_terminal_size((MOST_WIDTH, 0)).columns
    with open_published(Workspace.at(folder)) as published:
        say(explain_asset(published, asset, min(max(columns, LEAST_WIDTH), MOST_WIDTH)))
