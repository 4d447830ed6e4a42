"""How the report gets to the disk."""

import pytest

from tests.support import reports
from wearplan.report.files import replacing
from wearplan.tasks.publish.report import write_report


def test_the_report_needs_only_the_published_tables(tmp_path):
    workspace = reports.copy_of(reports.handbook_plant(), tmp_path / "copy")
    written = workspace.report_file.read_bytes()
    for file in (workspace.warehouse_file, workspace.settings_file, workspace.report_file):
        file.unlink()
    write_report(workspace)
    assert workspace.report_file.read_bytes() == written


def test_a_write_that_fails_leaves_the_old_file_and_no_draft(tmp_path):
    target = tmp_path / "report.html"
    target.write_text("old")
    with pytest.raises(OSError, match="disk full"), replacing(target) as draft:
        draft.write_text("ne")
        raise OSError("disk full")
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]
