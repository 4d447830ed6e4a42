"""What a header's words suggest, where its name is not known in full.

A hint orders the answers to a question and may prompt a proposal. It never changes how a file is read.
"""

from .vocabulary import words_of

_FAULT = """failure fault defect damage problem falla fallo averia falha avaria defeito panne defaut defaill
    fehler storung schaden ausfall guasto storing awari uster poruch ariza symptom
    sintoma отказ неиспр 故障"""
_SORT = """type typ kind class klas clas categ kateg group grup famil model tipo art soort rodzaj druh tur
    тип вид клас групп модел 类 型 種"""
# Each is the start of a word. A short one must be the whole word, and one of another script may be anywhere.
_STEMS = {
    "sort": _SORT,
    "fault": _FAULT,
    "code": "code codigo cod mode modo symptom sintoma bild",
    "cause": "cause causa reason motivo motif ursache grund oorzaak przyczyn причин 原因",
    "asset": """asset equip machin maquina macchin maschin anlage vehic veic fahrzeug device object
        objekt activo ativo maszyn urzadz оборуд 设备""",
    "component": """compon compos kompon part parts subsys assembl module modul baugrupp bauteil teil pieza
        peca piece organe pezzo parte onderdeel czesc podzesp parca узел деталь 部件 部品""",
    "line": """line linea linha ligne linie linia lijn hat site plant planta werk area hall zone depot
        standort locat ubicac centro emplazamiento sector setor reparto usine лини цех 线 ライン""",
    "task": """task jobplan jpnum pmnum routine checklist activit activid ativid tarea tarefa tache gamme gama
        aufgabe tatigkeit wartungsplan arbeitsplan attivita taak zadanie plan""",
    "duration": """durat durac duree dauer duur minut mins min hour hrs hora heure stund std ore uur uren godz
        czas dakika kesto perdid lost delay downtime минут час просто 分 时 時""",
    "entry": "entry entrada entree eintritt truncation",
    "planned": "prevent planned unplanned scheduled correct corret geplant programad breakdown",
    "quantity": "quantity qty count units cantidad quantidade quantite anzahl menge",
    "cost": "cost coste costo custo cout kosten koszt importe amount spend spent expense price стоим 费用",
    "person": """technician tecnico technicien techniker mechanic mecanico operator operador operateur user
        usuario author autor auteur person by crew vendor supplier contractor requester requestor reporter
        signed signature foreman supervisor planner responsible responsable responsavel assigned assignee
        employee staff owner engineer inspector driver solicitante executante verantwortlich mitarbeiter
        por par durch planificacion""",
    # When the work was done, and how urgently: neither says what happened.
    "aside": """shift turno schicht prior urgen sever currenc moneda wahrung week weekday month quarter year
        labor labour""",
}
_SHORTEST_STEM = 5
_ENDINGS = ("", "s", "e", "id", "ref", "nr", "num", "code", "name")  # as in "siteref"


def _is_said(stem: str, word: str) -> bool:
    if not stem.isascii():
        return stem in word
    return word.startswith(stem) and (len(stem) >= _SHORTEST_STEM or word[len(stem) :] in _ENDINGS)


def hints_of(header: str) -> set[str]:
    said = words_of(header)
    return {
        hint
        for hint, stems in _STEMS.items()
        if any(_is_said(stem, word) for stem in stems.split() for word in said)
    }


def names_modes(hints: set[str], has_kinds: bool) -> bool:
    """Whether a header says how a unit failed. Beside no kind, a reason is as often lunch as a fault."""
    return ("cause" in hints and has_kinds) or ("fault" in hints and bool(hints & {"code", "sort", "cause"}))


def names_a_number(header: str) -> bool:
    """Whether a header ends like that of a number which counts nothing, as "Ticket No" does."""
    last = "".join(words_of(header.replace("#", " no"))[-1:])
    return last in ("no", "nr", "num", "number", "numero", "ref", "key") or last.endswith("id")
