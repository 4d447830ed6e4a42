"""What names tell of whether machines are alike, and of whether a mode is one way of failing."""

import re
from collections.abc import Mapping

import numpy as np

from ..arrays import Integers

# Words for "the rest". `all` is also the class of a log that names none.
_CATCH_ALLS = """all other others misc miscellaneous general various unknown unspecified undefined none n/a
    otro otros varios outro outros autre autres divers sonstige sonstiges"""
# These say who was called, and not what failed.
_TRADES = """mechanical mech electrical elec electric instrumentation automation mecanica mecánica mecánico
    electrica eléctrica eléctrico mécanique électrique mechanisch elektrisch"""
CATCH_ALLS = frozenset(_CATCH_ALLS.split())
VAGUE_MODES = CATCH_ALLS | frozenset(_TRADES.split())
# Machines count as alike if this share of them have one kind of name.
LEAST_SHARE = 0.8
# The "-101A" of P-101A, the " B" of "Fan B", or the " #2" of a lot's member.
_SERIAL = re.compile(r"(?:[\W_]*(?:(?<!\d)\d{1,4}[a-z]?|(?<![^\W_])[a-z]))(?: #\d+)?$")
_WORD = re.compile(r"[^\W\d_]{2,}")
_LETTERS = re.compile(r"[^\W\d_]+")


def is_named_class(asset_class: str) -> bool:
    return asset_class.casefold() not in CATCH_ALLS


def is_telling_mode(mode: str) -> bool:
    return mode.casefold().strip(" .") not in VAGUE_MODES


def are_alike(kinds: Integers) -> bool:
    """For assets without a class: whether nearly all have one `kind_by_name`, given as a number."""
    return bool(np.bincount(kinds).max(initial=0) >= LEAST_SHARE * len(kinds))


def kind_by_name(asset: str, names: Mapping[str, str]) -> str:
    """The first word of the asset's name, or else its code's letters, without the serial number."""
    word = _WORD.search(names.get(asset, "").casefold())
    stem = _SERIAL.sub("", asset.casefold())
    return word[0] if word else " ".join(_LETTERS.findall(stem)) or stem
