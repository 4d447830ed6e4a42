"""docs/three-weeks.md, done as it is written."""

import re
import shlex
from pathlib import Path

import pytest

from tests.support.workspaces import command

PAGE = (Path(__file__).parents[2] / "docs" / "three-weeks.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows(tmp_path):
    (tmp_path / "inbox").mkdir()
    blocks, printed = re.findall(r"```(\w+) ?(.*?)\n(.*?)```", PAGE, re.DOTALL), ""
    assert [language for language, _, _ in blocks].count("text") == 4
    for language, file, text in blocks:
        if file:
            (tmp_path / file).write_text(text)
        elif language == "sh":
            for line in text.splitlines():
                arguments = shlex.split(line.replace(" run ", " run --no-prefect "))[1:]
                outcome = command(*arguments, "--dir", tmp_path)
                assert outcome.code == 0, outcome.err
                printed = outcome.out
        else:
            assert text in printed
