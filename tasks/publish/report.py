"""Step: write the report on what is published."""

from ...report.files import replacing
from ...report.page import render_report
from ...settings.workspace import Workspace
from ...warehouse.published import open_published


def write_report(workspace: Workspace) -> None:
    with open_published(workspace) as published:
        page = render_report(published)
    with replacing(workspace.report_file) as draft:
        draft.write_bytes(page.encode())
