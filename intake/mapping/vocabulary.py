"""The header names and the words that are understood without a mapping.

English, Spanish, Portuguese, French and German, with the field names of SAP PM and Maximo.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import product

# How sure a header's name makes its role. A lower rank is used only where no higher one is present.
PLAIN, USUAL, POSSIBLE, METER = range(4)

_FILLERS = {"of", "the", "de", "del", "da", "do", "du", "des", "der", "la", "le", "l", "d", "a", "y", "e"}
_FILLERS |= {"et", "and", "und", "at", "on", "am", "em", "en", "in"}


def words_of(text: str) -> list[str]:
    """Lower-case words without accents: "Fecha_Avería" and "fechaAveria" are the same two."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", text[:200]).replace("º", "o").replace("°", "o")
    bare = "".join(
        c for c in unicodedata.normalize("NFKD", spaced.casefold()) if not unicodedata.combining(c)
    )
    return re.findall(r"[^\W_]+", bare)


def squash(text: str) -> str:
    return "".join(words_of(text))


def _split(names: str) -> list[str]:
    return [name.strip() for name in names.split(",")]


def word_set(names: str) -> frozenset[str]:
    return frozenset(map(squash, _split(names)))


def _each(*parts: str) -> str:
    return ", ".join(" ".join(words) for words in product(*map(_split, parts)))


def _spelled(meanings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, names in meanings.items() for word in word_set(names)}


_ASSET = """asset, equipment, equip, eqpt, machine, turbine, vehicle, unit, device, equipo, maquina, activo,
    vehiculo, unidad, equipamento, ativo, veiculo, unidade, equipement, vehicule, materiel, actif, maschine,
    maschinen, anlage, anlagen, gerat, fahrzeug, betriebsmittel, ausrustung"""
_OTHER_ASSET = """system, tag, functional location, functional loc, func loc, technischer platz, line, node,
    server, engine, pump, truck, motor, robot, press, fleet, serial, sistema, systeme, linea, linha, ligne,
    linie, ubicacion tecnica, poste technique, local de instalacao, technical object, item, station, tool,
    aircraft"""
_NUMBER = "id, no, nr, num, number, code, tag, ref, numero, n, codigo, cod, nummer"
_NAME = "name, description, desc, nombre, nome, nom, bezeichnung"
_WHEN = (
    "date, time, date time, timestamp, dt, fecha, fecha hora, data, data hora, date heure, datum, "
    "zeit, zeitpunkt"
)
_FAULT = """failure, fail, failed, fault, breakdown, malfunction, malfunct, malf, malfn, downtime, down,
    outage, stop, stoppage, incident, event, occurrence, falla, fallo, averia, parada, paro, falha, avaria,
    quebra, ocorrencia, panne, defaillance, arret, storung, storungs, stoerung, stoerungs, ausfall,
    stillstand, stillstands"""
_START = "start, started, begin, inicio, debut, beginn"
_END = "end, ended, finish, finished, fin, fim, termino, ende"
_PAPERWORK = """created, creation, reported, report, notification, notif, request, requested, opened, open,
    raised, order, work order, wo, work, service, repair, maintenance, actual start, act start, basic start,
    bas start, bsc start, entry, log, logged, aviso, creacion, abertura, intervention, erfasst, angelegt,
    meldungs, eckstart"""
_ORDER = "order, work order, wo, job, ticket, orden, ot, ordem, os, ordre, auftrag, auftrags, orden trabajo"
_WORK = f"""{_ORDER}, work, maintenance, maint, pm, event, activity, task, intervention, mantenimiento,
    trabajo, manutencao, servico, intervencion, intervencao, travail, travaux, evento, wartungs,
    instandhaltungs"""
_SPAN = "duration, dur, hours, minutes, duracion, duracao, duree, dauer, tiempo, tempo, temps, horas"
_TYPE = "type, kind, tipo, art, typ"
_CLASS = "class, type, category, group, family, clase, classe, tipo, klasse, typ, famille, familia"

_HEADERS = {
    ("asset", USUAL): f"{_ASSET}, {_each(_ASSET, _NUMBER)}, equnr, eqnum",
    ("asset", POSSIBLE): f"{_each(_ASSET, _NAME)}",
    ("asset", METER): f"{_OTHER_ASSET}, {_each(_OTHER_ASSET, _NUMBER + ', name')}, tplnr",
    ("time", USUAL): f"""{_WHEN}, when, occurred, failed at, hora, heure, uhrzeit, ausvn, {_START},
        {_each(_FAULT, _WHEN)}, {_each(_FAULT, _START)}, {_each(_START, _WHEN)},
        {_each(_FAULT, _START, _WHEN)}""",
    ("time", POSSIBLE): f"""{_each(_PAPERWORK, _WHEN)}, created, reported, opened, erfasst, angelegt, day,
        dia, jour, actual start, act start, basic start, from, von, desde, erdat, qmdat""",
    ("time", METER): """hours, hrs, days, meter, meter hours, meter reading, hour meter, reading, smu, smr,
        operating hours, operating time, running hours, run hours, runtime, engine hours, machine hours,
        cumulative hours, age, cumulative time, odometer, mileage, km, miles, cycles, horas, horometro,
        horimetro, heures, compteur, betriebsstunden, zahlerstand, tiempo, tempo, temps""",
    ("finished_at", USUAL): f"""{_END}, restored, back in service, ausbs, {_each(_END, _WHEN)},
        {_each(_FAULT, _END)}, {_each(_FAULT, _END, _WHEN)}, {_each("restored, restart", _WHEN)}""",
    ("finished_at", POSSIBLE): "to, until, bis, hasta, stop, stopped",
    ("downtime_hours", USUAL): f"""downtime, down time, hours down, minutes down, lost time, time lost, auszt,
        ausfallzeit, stillstandszeit, ausfalldauer, tiempo muerto, tempo parado, horas paradas,
        {_each(_FAULT, _SPAN)}""",
    ("downtime_hours", POSSIBLE): """duration, duracion, duracao, duree, dauer, repair time, time to repair,
        ttr""",
    ("kind", USUAL): f"{_each(_WORK, _TYPE)}, clase de orden, auart",
    ("kind", POSSIBLE): f"""{_TYPE}, event, category, activity, action, categoria, categorie, kategorie,
        evento, notification type, notifictn type, meldungsart, downtime type, stop type, record type,
        repair type, service type, {_each(_WORK + ", downtime, stop", "category, class")}""",
    ("asset_class", USUAL): f"{_each(_ASSET, _CLASS)}, object type, objektart",
    ("asset_class", POSSIBLE): "class, clase, classe, klasse",
    ("component", USUAL): f"""componente, composant, komponente, bauteil, baugruppe, subsystem,
        failed component, {_each("component", "name, id, code")}""",
    ("id", USUAL): f"{_ORDER}, {_each(_ORDER, _NUMBER)}, aufnr",
    ("id", POSSIBLE): f"""notification, aviso, meldung,
        {_each("notification, event, incident, record", _NUMBER)}""",
    ("cost", USUAL): """total cost, total costs, actual cost, actual costs, total actual cost, gesamtkosten,
        total actual costs, total act costs, act total cost, costo total, coste total, custo total,
        cout total, istkosten""",
    ("cost", POSSIBLE): "costs, repair cost, maintenance cost, costo, coste, custo, cout, kosten",
    ("note", USUAL): """description, short text, problem, problem description, failure description, kurztext,
        descripcion, descricao, beschreibung, texto breve, work description, original short text""",
    ("note", POSSIBLE): """notes, remark, remarks, comment, comments, details, reason, cause, observaciones,
        causa, observacoes, commentaire, commentaires, remarque, remarques, bemerkung, bemerkungen, ursache,
        desc""",
    ("changed_at", USUAL): f"""changed, modified, last modified, updated, last updated, geandert, aedat,
        {_each("change, changed, modified, last modified, updated", "date")}""",
    ("in_service", USUAL): _each(
        """in service, in service since, in service from, service start, entered service,
        commissioned, commissioning, installed, install, installation,
        start up, puesta en marcha, instalacion, instalacao, mise en service, inbetriebnahme""",
        ", date, fecha, data, datum",
    ),
    ("retired_at", USUAL): _each(
        "retired, retirement, service until, service end, decommissioned, out of service, scrapped, "
        "disposal, baja, stilllegung",
        ", date, fecha",
    ),
    ("status", USUAL): f"""status, state, system status, user status, estado, estatus, situacao, statut, etat,
        systemstatus, anwenderstatus, {_each(_ORDER, "status, state, estado, statut")}""",
    ("mode", USUAL): f"""{_each(_FAULT + ", damage, problem", "mode, modo")}, fehlerart, schadensbild,
        ausfallart, mode defaillance, modo guasto""",
    ("year", USUAL): "year, yr, ano, annee, jahr",
    ("month", USUAL): "month, mes, mois, monat",
}
_GAPS = """tbf, ttf, gap, gaps, interarrival, interarrival time, time between failures, time between failure,
    hours between failures, days between failures, time since last failure, tiempo entre fallas, tef"""
_HEADERS["time", METER] += f", {_GAPS}"

PLAIN_NAMES = _split("asset, time, kind, asset_class, component, id, finished_at, downtime_hours, cost, note")
# Elsewhere these names mean other things: the quantity of a spare part, or the number of an order's task.
PLAIN_ONLY_NAMES = _split("quantity, mode, task, meter")

UNITS = _spelled(
    {
        "seconds": "s, sec, secs, second, seconds, seg, segundos, secondes, sek, sekunden",
        "minutes": "m, mn, min, mins, minute, minutes, minuto, minutos, minuten",
        "hours": "h, hr, hrs, hour, hours, hs, hora, horas, heure, heures, std, stunde, stunden",
        "days": "d, day, days, dia, dias, j, jour, jours, tag, tage, tagen",
        "weeks": "w, wk, week, weeks, semana, semanas, semaine, semaines, woche, wochen",
    }
)
MEASURES = {*UNITS, *word_set("ea, pc, pcs, each, kg, km, eur, usd, month, months")} - {"d", "j"}
COUNTED_UNITS = _spelled(
    {
        "miles": "miles, mile, millas, milhas, meilen",
        "km": "km, kms, kilometres, kilometers, kilometros, kilometraje, kilometerstand, quilometragem",
        "cycles": "cycles, ciclos, zyklen",
    }
)
DISTANCE_WORDS = word_set("mileage, odometer, odometro")  # in miles or kilometres
OTHER_METERS = word_set("months, years, thousands, thousand, 1000, kh")
_SUFFIXES = {*UNITS, *word_set("eur, usd, gbp, brl, mxn, chf, cad, aud, inr, r, utc, gmt, local, total")}
CALENDAR_WORDS = word_set("date, timestamp, datetime, fecha, data, datum, epoch, unix")
DATE_WORDS = CALENDAR_WORDS | word_set("dia, created, started, start, reported, when")
CLOCK_WORDS = (
    word_set("time, t, hour, hora, heure, zeit, uhrzeit, um, hh, mm, ss, day, 2, utc, local") | _FILLERS
)
FAULT_WORDS = word_set(f"{_FAULT}, faildate, storungsbeginn, ausvn")
START_WORDS = word_set(f"{_START}, {_FAULT}, from, von, desde, startzeit, auztv")
END_WORDS = word_set(f"{_END}, to, until, bis, hasta, endzeit, auztb, restored, restart")
SUBHEADER_WORDS = CALENDAR_WORDS | CLOCK_WORDS | _SUFFIXES | word_set(f"{_START}, {_END}, from, to")
DAY_NAMES = word_set("day, dia, jour, tag")
HOUR_NAMES = word_set("hour, hora, heure, stunde")
MINUTE_NAMES = word_set("minute, minuto, min")
FLAG_NAMES = word_set(
    """status, event, failure, failed, fail, fault, breakdown, machine failure, is failure, censored,
    is censored, censor, censoring, cens, c, suspended, suspension, observed, planned, is planned, scheduled,
    unplanned"""
)
FLAG_VALUES = word_set(
    "0, 1, 2, true, false, yes, no, y, n, x, f, s, c, si, sim, nao, oui, non, ja, nein"
) | {"-1"}
STATE_VALUES = word_set(
    "up, down, running, stopped, failed, failure, fault, broken, breakdown, censored, suspended"
)
UNIT_NAMES = word_set("unit, unidad, unidade")  # of plant, or of measure
UP_NAMES = word_set("up time, time up")
REGISTER_WORDS = word_set("register, assets, fleet, master, inventory, equipos, activos, anlagen")

_MAINTENANCE = ", maintenance, work, repair, mantenimiento, manutencao, wartung, instandhaltung"


def _work(sorts: str) -> str:
    """Each sort of work alone, and before or after the word for maintenance."""
    return f"{_each(sorts, _MAINTENANCE)}, {_each(_MAINTENANCE, sorts)}"


KIND_WORDS = _spelled(
    {
        "failure": """failure, failures, failed, fail, fault, breakdown, breakdowns, bd, cm, em, repair,
            malfunction, falla, fallo, averia, reparacion, falha, avaria, quebra, reparo, panne, defaillance,
            depannage, reparation, storung, stoerung, ausfall, reparatur, instandsetzung, """
        + _work(
            """corrective, emergency, unplanned, unscheduled, reactive, breakdown, correctivo, correctiva,
            corretiva, corretivo, correctif, curatif, curative, korrektiv, korrektive, ungeplant"""
        ),
        "minor": """minor, minor repair, inspection, lubrication, cleaning, calibration, inspeccion,
            lubricacion, inspecao, lubrificacao, graissage, inspektion, schmierung""",
        "medium": "medium, medium repair, pm, ppm, planned maintenance, scheduled maintenance, wartung, "
        + _work(
            """preventive, preventative, preventivo, preventiva, preventif, praventiv, praventive, vorbeugend,
            vorbeugende"""
        ),
        "major": """major, major repair, overhaul, overhauled, major overhaul, replacement, replace, replaced,
            rebuild, renewal, reemplazo, sustitucion, substituicao, troca, remplacement, austausch, ersatz,
            uberholung, generaluberholung""",
        "start": (
            "start, installed, installation, commissioned, commissioning, inbetriebnahme, mise en service"
        ),
        "entry": "entry",
        "reading": (
            "reading, meter reading, censored, suspension, suspended, lectura, leitura, releve, ablesung"
        ),
        "retired": "retired, decommissioned, scrapped, stillgelegt",
    }
)
# Also the words of a severity or a priority, so they do not by themselves mark a column of kinds.
SEVERITY_WORDS = word_set("minor, medium, major, emergency")
PREVENTIVE_KINDS = ("minor", "medium", "major")
TOTALS = r"(?:grand |sub ?-?)?totals?(?: g[eé]n[eé]ral| geral)?|totales|sum|summe|gesamt[a-z]*|ergebnis|soma"
NO_VALUE = _split(r"n/a, #n/a, null, (null), nan, nat, none, <na>, \n, -, --, ?, #ref!, #value!")

MONTHS = {
    squash(name): number
    for number, names in enumerate(
        (
            "january, enero, janeiro, janvier, januar, jänner, gennaio",
            "february, febrero, fevereiro, février, februar",
            "march, marzo, março, mars, märz, mrz, maerz",
            "april, abril, avril",
            "may, mayo, maio, mai",
            "june, junio, junho, juin, juni",
            "july, julio, julho, juillet, juli",
            "august, agosto, août",
            "september, septiembre, setiembre, setembro, septembre",
            "october, octubre, outubro, octobre, oktober",
            "november, noviembre, novembro, novembre",
            "december, diciembre, dezembro, décembre, dezember",
        ),
        start=1,
    )
    for full in _split(names)
    for name in (full[:length] for length in range(3, len(full) + 1))
    if name != "jui"  # juin or juillet
}


def _forms(words: list[str]) -> tuple[str, str]:
    kept = [word for word in words if word not in _FILLERS] or words
    return "".join(kept), " ".join(sorted(kept))


@lru_cache(maxsize=1)
def _roles() -> dict[str, tuple[str, int]]:
    roles = {
        form: role
        for role, names in _HEADERS.items()
        for name in _split(names)
        for form in _forms(name.split())
    }
    return roles | {name.replace("_", ""): (name, PLAIN) for name in PLAIN_NAMES} | {"": ("", METER)}


@lru_cache(maxsize=4096)
def role_of(header: str) -> tuple[str, int]:
    """The field that a header usually stands for, and its rank; an empty field where it is unknown."""
    if squash(header) == "finishedat":
        return "finished_at", PLAIN
    bare = words_of(re.sub(r"\(.*?\)|\[.*?\]", " ", header[:200].replace("#", " no ")))
    leaf = words_of(header.rpartition(".")[2]) if re.fullmatch(r"\w+(\.\w+)+", header) else []
    for words in (bare, bare[:-1] if bare and bare[-1] in _SUFFIXES else [], leaf):
        for form in _forms(words) if words else ():
            if form in _roles():
                role, rank = _roles()[form]
                return role, max(rank, POSSIBLE) if words is leaf else rank
    return "", METER


def names_gaps(header: str) -> bool:
    return any(squash(header).startswith(name) for name in word_set(_GAPS))


def unit_in(header: str) -> str | None:
    """The unit of time that a header states, as in "Downtime (min)"."""
    words = words_of(header)
    stated = [word for place, word in enumerate(words) if len(word) > 1 or place == len(words) - 1]
    return next((UNITS[word] for word in reversed(stated) if word in UNITS), None)


def holds_units(cells: Iterable[str]) -> bool:
    """Whether a column holds units of measure, as "Unit" does beside a duration in SAP."""
    values = {squash(cell) for cell in {*cells}} - {""}
    return bool(values) and values <= MEASURES
