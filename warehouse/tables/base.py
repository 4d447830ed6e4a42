"""The schema's registry, and short ways to declare a commented column."""

from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData()


def table(name: str, comment: str, *columns: sa.Column[Any], is_published: bool = True) -> sa.Table:
    return sa.Table(name, metadata, *columns, comment=comment, info={"is_published": is_published})


def text(name: str, comment: str) -> sa.Column[str]:
    return sa.Column(name, sa.Text, comment=comment)


def number(name: str, comment: str) -> sa.Column[float]:
    return sa.Column(name, sa.Double, comment=comment)


def integer(name: str, comment: str) -> sa.Column[int]:
    return sa.Column(name, sa.BigInteger, comment=comment)


def flag(name: str, comment: str) -> sa.Column[bool]:
    return sa.Column(name, sa.Boolean, comment=comment)


def moment(name: str, comment: str) -> sa.Column[Any]:
    return sa.Column(name, sa.DateTime(timezone=True), comment=comment)


def day(name: str, comment: str) -> sa.Column[Any]:
    return sa.Column(name, sa.Date, comment=comment)


def binary(name: str, comment: str) -> sa.Column[bytes]:
    return sa.Column(name, sa.LargeBinary, comment=comment)


def run_id() -> sa.Column[int]:
    return integer("run_id", "The run that wrote this row; see runs.")


def group_key() -> list[sa.Column[Any]]:
    return [
        run_id(),
        text("asset_class", "The class of asset; 'all' where the log names none."),
        text("component", "The component; empty where the unit is the whole asset."),
    ]


def unit_key() -> list[sa.Column[Any]]:
    run, asset_class, component = group_key()
    return [run, text("asset", "The asset's name in the log."), component, asset_class]
