import tarfile
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def unpack(tmp_path_factory):
    """Gives a new copy of a workspace that a release made; see make_workspace.py and make_nights.py."""

    def unpacked(name="workspace-0.1"):
        folder = tmp_path_factory.mktemp("release")
        with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz")) as archive:
            archive.extractall(folder, filter="data")
        return folder

    return unpacked
