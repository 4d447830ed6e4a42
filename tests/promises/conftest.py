import tarfile
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def unpack(tmp_path_factory):
    """Gives a new copy of the workspace that release 0.1 made; see make_workspace.py."""

    def unpacked():
        folder = tmp_path_factory.mktemp("release")
        with tarfile.open(Path(__file__).with_name("workspace-0.1.tar.xz")) as archive:
            archive.extractall(folder, filter="data")
        return folder

    return unpacked
