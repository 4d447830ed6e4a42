"""The examples of docs/mappings.md give the events printed beside them."""

import re
from pathlib import Path

import pytest

from wearplan.settings.sources import Columns, Source

PAGE = (Path(__file__).parents[3] / "docs" / "mappings.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(
    r"`(\S+)`\n\n```csv\n(.*?)```\n\n```toml\n(.*?)```\n\n((?:\|[^\n]*\n)+)", PAGE, re.DOTALL
)


@pytest.mark.parametrize(("name", "log", "settings", "table"), EXAMPLES, ids=[name for name, *_ in EXAMPLES])
def test_example(plant, name, log, settings, table):
    plant.set(settings)
    plant.load(log, name)
    printed = [[cell.strip() for cell in row.split("|")[1:-1]] for row in table.splitlines()[2:]]
    events = plant.events("asset, kind, time, downtime_hours, cost")
    assert [["" if cell is None else str(cell) for cell in event] for event in events] == printed
    assert plant.notices().keys() <= {"work_not_done"}


def test_page_has_its_examples_and_every_key():
    assert len(EXAMPLES) == 5
    keys = [field.alias or name for model in (Source, Columns) for name, field in model.model_fields.items()]
    assert [key for key in keys if f"`{key}`" not in PAGE] == []
