"""Classes that the assets' own tags suggest, as PUMP-1 and FAN-7 do."""

import re
from collections import defaultdict
from collections.abc import Iterable

from ..text import listed, quoted

_MOST_FAMILIES = 30  # more, and the letters are part of a serial number
_SHORTEST_WORD = 4  # a lone "Kneader" is a family; a lone "B" is only a name
_NUMBER = re.compile(r"[0-9]+[A-Za-z]?(?![A-Za-z])|[0-9]+|(?<=[-_ ])[A-Za-z]$")  # 101, 101A, or a last letter


def families_of(assets: Iterable[str]) -> dict[str, list[str]]:
    """Each family's name and the patterns of its tags. Empty unless there are several."""
    members: dict[str, set[str]] = defaultdict(set)
    for asset in assets:
        if letters := re.findall(r"[^\W\d_]+", _NUMBER.sub("*", asset)):
            members[" ".join(letters).casefold()].add(asset)
    families = {
        name: sorted({re.sub(r"\*(\W*\*)+", "*", _NUMBER.sub("*", tag)) for tag in tags})
        for name, tags in sorted(members.items())
        if len(tags) > 1 or len(name) >= _SHORTEST_WORD
    }
    is_fleet = any(len(tags) > 1 for tags in members.values())
    return families if is_fleet and len(families) > 1 and len(members) <= _MOST_FAMILIES else {}


def describe(families: dict[str, list[str]]) -> str:
    tags = listed((quoted(patterns[0]) for patterns in families.values()), limit=8)
    return f"Assets with unlike tags ({tags}) share the class `all`, and so one model."
