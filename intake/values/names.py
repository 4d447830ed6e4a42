"""Each row's asset, component and class, and other cells that are read as names."""

import re
import unicodedata
from pathlib import PurePath

import pandas as pd

from ...settings.sources import Source, matches
from ..parsing import Parsing, by_value

ROUNDED = r"[0-9][.,][0-9]+[eE]\+[0-9]{2}"  # what Excel leaves of a long number


def read_units(parsing: Parsing) -> dict[str, pd.Series]:
    """The fields asset, component and asset_class. Rows that have no asset are rejected."""
    fields = read_names(parsing)
    _reject_nameless(parsing, fields["asset"])
    return fields


def read_names(parsing: Parsing) -> dict[str, pd.Series]:
    fields = {role: _names(parsing, role) for role in ("asset", "component", "asset_class")}
    fields["asset"] = _with_aliases(fields["asset"], parsing.source)
    fields["asset_class"] = _with_classes(parsing, fields["asset_class"], fields["asset"])
    return fields


def label(parsing: Parsing, role: str, separator: str = "-") -> pd.Series:
    """A role's cells, joined, without stray spaces."""
    if not parsing.columns.get(role):
        return parsing.constant("")
    return pd.Series(by_value(joined(parsing, role, separator), _normal), dtype="str")


def joined(parsing: Parsing, role: str, separator: str) -> pd.Series:
    parts = [_whole(parsing.table[header]) for header in parsing.columns.get(role, ())]
    cells = parts[0] if parts else parsing.constant("")
    for part in parts[1:]:
        cells = (cells + separator + part).mask(cells == "", part).mask(part == "", cells)
    return cells


def _whole(cells: pd.Series) -> pd.Series:
    """4446.0 is 4446, unless the column also holds the likes of 4446.1."""
    if not cells.str.endswith(".0").any() or cells.str.fullmatch(r"[0-9]+\.[0-9]*[1-9][0-9]*").any():
        return cells
    return cells.str.replace(r"^(-?[0-9]+)\.0$", r"\1", regex=True)


def _normal(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", name)).split())


def _names(parsing: Parsing, role: str) -> pd.Series:
    names = label(parsing, role)
    if constant := getattr(parsing.source, role):
        stem = PurePath(parsing.file.removesuffix(".gz")).stem
        sheets = pd.Series(parsing.table.sheets, dtype="str")
        given = by_value(
            sheets, lambda sheet: _normal(constant.replace("{file}", stem).replace("{sheet}", sheet))
        )
        filling = pd.Series(given, dtype="str")
        if "{line}" in constant:
            lines = zip(given, parsing.table.lines.astype(str), strict=True)
            filling = pd.Series([name.replace("{line}", line) for name, line in lines], dtype="str")
        if "{asset}" in constant:
            before, after = (
                filling.str.replace(side, "", regex=True) for side in ("[{]asset}.*", ".*[{]asset}")
            )
            return (before + names + after).mask(names == "", "")
        names = names.mask(names == "", filling)
    return names


def _with_aliases(assets: pd.Series, source: Source) -> pd.Series:
    if not source.aliases:
        return assets
    aliases = {_normal(old).casefold(): _normal(new) for old, new in source.aliases.items()}
    return pd.Series(by_value(assets, lambda name: aliases.get(name.casefold(), name)), dtype="str")


def _with_classes(parsing: Parsing, classes: pd.Series, assets: pd.Series) -> pd.Series:
    """A class by tag yields to a column, and comes before a constant. The longest pattern counts."""
    if not parsing.source.classes:
        return classes
    patterns = [(tag, _normal(name)) for name, tags in parsing.source.classes.items() for tag in tags]
    patterns.sort(key=lambda pattern: -len(pattern[0]))
    tagged = by_value(assets, lambda asset: next((name for tag, name in patterns if matches(tag, asset)), ""))
    return classes.mask((parsing.text("asset_class") == "") & (tagged != ""), pd.Series(tagged, dtype="str"))


def _reject_nameless(parsing: Parsing, assets: pd.Series) -> None:
    for header in parsing.columns["asset"] if not parsing.source.asset else ():
        parsing.reject(parsing.table[header] == "", f"no asset: {header} is empty")
    parsing.reject(assets == "", "no asset")
    parsing.reject(
        assets.str.fullmatch(ROUNDED), "a spreadsheet has rounded the asset's number to {}", assets
    )
