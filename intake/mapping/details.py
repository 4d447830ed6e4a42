"""Columns that describe an order or an asset, found by their names. None of them makes or drops an event."""

import pandas as pd

from .shapes import Shapes, share
from .vocabulary import (
    CALENDAR_WORDS,
    CLOCK_WORDS,
    FAULT_WORDS,
    POSSIBLE,
    role_of,
    squash,
    word_set,
    words_of,
)

_FUNCTIONAL_LOCATION = """functional location, functional loc, func loc, floc, tplnr, technischer platz,
    ubicacion tecnica, poste technique, local de instalacao"""
_OF_ASSETS = {
    "name": word_set(
        """name, asset title, description of technical object, description of functional location, eqktx,
        denominacion de objeto tecnico, denominacion de la ubicacion tecnica, nombre, nome, nom"""
    ),
    "location": word_set(
        f"""{_FUNCTIONAL_LOCATION}, location, asset location, equipment location, location path, ubicacion,
        localizacao, emplacement, localisation, standort"""
    ),
    "criticality": word_set(
        """criticality, asset criticality, equipment criticality, asset priority, abc indicator, abc indic,
        criticidad, criticidade, criticite, kritikalitat, abc kennzeichen"""
    ),
    "standby_group": word_set("standby group, redundancy group"),
    "downtime_per_hour": word_set("downtime per hour, downtime cost per hour, hourly downtime cost"),
}
_OF_ORDERS = {
    "trade": word_set(
        """trade, primary trade, craft, lead craft, discipline, work center, work centre, main work center,
        main work centre, main workctr, especialidad, especialidade, pto tbjo responsable, gewerk, metier"""
    ),
    "labour_hours": word_set(
        """labour hours, labor hours, labour h, labor h, actual labour hours, actual labor hours, man hours,
        actlabhrs, actual work, horas hombre, homem hora, arbeitsstunden"""
    ),
    "job_id": word_set("job id"),
}
_CREATED = word_set(
    "created, creation, create, createdate, entered, creacion, creado, criacao, criado, cree, erfasst, "
    "erfassungsdatum, angelegt, erstellt, erdat"
)
_REPORTED = word_set(
    "reported, report, reportdate, raised, opened, logged, submitted, notification, notif, aviso, abertura, "
    "meldungsdatum, qmdat"
)
_PLANNED = word_set(
    """basic, bas, bsc, planned, plan, scheduled, schedule, sched, schedstart, target, targstartdate, due,
    required, desired, deseado, programada, programado, planificada, prevista, previsto, extremo, extrema,
    prevue, prevu, planifiee, geplant, eckstart, eckstarttermin, eckende, termin, gstrp"""
)
_AROUND_A_DATE = CALENDAR_WORDS | CLOCK_WORDS | word_set("wo, work, order, orden, ordem, le, el")
_SERIAL_OR_UNIX = r"([34][0-9]{4}|1[0-9]{9}([0-9]{3})?)([.,][0-9]+)?"
_STEADY = 0.9  # a few assets are moved, or miscoded


def names_creation(header: str, or_report: bool = False) -> bool:
    """Whether a header says when the record was made, and nothing else."""
    said = {*words_of(header)} - _AROUND_A_DATE
    return bool(said) and said <= (_CREATED | _REPORTED if or_report else _CREATED)


def names_a_plan(header: str) -> bool:
    return bool(_PLANNED & {*words_of(header)})


def names_what_happened(header: str) -> bool:
    """Whether a date is that of a fault or of its report, which is no plan even in an open order."""
    return names_creation(header, or_report=True) or bool(FAULT_WORDS & {*words_of(header)})


def names_order_detail(header: str) -> bool:
    return any(squash(header) in names for names in _OF_ORDERS.values())


def names_asset_fact(header: str) -> bool:
    return role_of(header) == ("asset", POSSIBLE) or any(
        squash(header) in names for names in _OF_ASSETS.values()
    )


def find_order_details(shapes: Shapes) -> None:
    columns = shapes.columns
    made = [header for header in shapes.free if names_creation(header, True) and _holds_dates(shapes, header)]
    if made:
        columns.setdefault("created_at", [max(made, key=names_creation)])
    for role, names in _OF_ORDERS.items():
        if found := [header for header in shapes.free if squash(header) in names]:
            columns.setdefault(role, found[:1])


def find_asset_details(shapes: Shapes) -> None:
    """In a log, "Name" may be the mechanic's and "Location" the breakdown's: each must stay with an asset."""
    columns, is_register = shapes.columns, "register" in shapes.parsing.settled
    for role, names in _OF_ASSETS.items():
        for header in shapes.free if role not in columns else ():
            if _is_surely(role, header, is_register) or (
                squash(header) in names and _is_steady(shapes, header)
            ):
                columns.setdefault(role, [header])
    if [squash(header) in word_set(_FUNCTIONAL_LOCATION) for header in columns["asset"]] == [True]:
        columns.setdefault("location", columns["asset"])


def _is_surely(role: str, header: str, is_register: bool) -> bool:
    """An asset may be renamed or moved, so under these headers the newest value counts."""
    if role == "name":
        return role_of(header) == ("asset", POSSIBLE) or (is_register and squash(header) == "description")
    return role == "location" and squash(header) in word_set(_FUNCTIONAL_LOCATION)


def _holds_dates(shapes: Shapes, header: str) -> bool:
    return shapes.shape(header) == "date" or share(shapes.sample(header), _SERIAL_OR_UNIX) > 0.9


def _is_steady(shapes: Shapes, header: str) -> bool:
    table, keys = shapes.table, shapes.columns["asset"]
    rows = pd.DataFrame({key: table[key] for key in (*keys, header)})[table[header] != ""]
    if rows.empty or not keys:
        return False
    return bool((rows.drop_duplicates().groupby(keys).size() == 1).mean() >= _STEADY)
