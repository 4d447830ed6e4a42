"""The trade words of each language, in a TOML file whose keys are the fields of `Language`."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

ENGLISH = "english"


@dataclass(frozen=True)
class Language:
    """Each list is a string of entries with spaces between them. Case and accents do not count.

    o_ring        a phrase
    leak+         an English word with its -s, -ed and -ing forms
    cambi*        any word that begins so
    cylinder/cyl  a part's name, then its other forms
    tyre=tire     one part, named as the log mostly spells it
    """

    actions: Mapping[str, str]
    problems: Mapping[str, str]
    parts: str
    assemblies: str = ""  # larger things, which mostly say where the part is
    fluids: str = ""
    prepositions: str = ""  # what follows one is a place
    negations: str = ""
    conjunctions: str = ""
    fillers: str = ""  # words that are never a part
    also_nouns: str = ""  # actions and problems that may be half of a name, as in "reset button"
    endings: str = ""  # those of a part's plural, and of its cases
    abstract_endings: str = ""  # an unlisted word that ends so is a quality or an activity, and no part
    is_head_first: bool = False  # "bomba de agua" is a pump, where "pump motor" is a motor
    joins_nouns: bool = False  # as in "Hydraulikschlauch"


@cache
def languages() -> dict[str, Language]:
    lists = sorted((each for each in files(__name__).iterdir() if each.name.endswith(".toml")), key=str)
    return {
        each.name.removesuffix(".toml"): Language(**tomllib.loads(each.read_text(encoding="utf-8")))
        for each in lists
    }
