"""What a header's words suggest, where its name is not known in full.

A hint orders the answers to a question and may prompt a proposal. It never changes how a file is read.
"""

from .vocabulary import words_of

_FAULT = """failure fault defect damage problem falla fallo averia falha avaria defeito panne defaut defaill
    fehler storung schaden ausfall guasto storing awari uster poruch ariza отказ неиспр 故障"""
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
        standort location ubicac sector setor reparto usine лини цех 线 ライン""",
    "task": """task jobplan jpnum pmnum routine checklist activit activid ativid tarea tarefa tache gamme gama
        aufgabe tatigkeit wartungsplan arbeitsplan attivita taak zadanie plan""",
    "duration": """durat durac duree dauer duur minut mins min hour hrs hora heure stund std ore uur uren godz
        czas dakika kesto perdid lost delay downtime минут час просто 分 时 時""",
    "entry": "entry entrada entree eintritt truncation",
    "planned": "prevent planned unplanned scheduled correct corret geplant programad breakdown",
    "quantity": "quantity qty count units cantidad quantidade quantite anzahl menge",
    # Who did the work, when and how urgently: none of it says what happened.
    "aside": """technic tecnic techniker mechanic operator operador operateur user author person by crew
        shift turno schicht prior urgen sever currenc moneda wahrung week weekday quarter labor labour
        vendor supplier requester reporter""",
}
_SHORTEST_STEM = 5


def _is_said(stem: str, word: str) -> bool:
    if not stem.isascii():
        return stem in word
    return word.startswith(stem) if len(stem) >= _SHORTEST_STEM else word in (stem, f"{stem}s", f"{stem}e")


def hints_of(header: str) -> set[str]:
    said = words_of(header)
    return {
        hint
        for hint, stems in _STEMS.items()
        if any(_is_said(stem, word) for stem in stems.split() for word in said)
    }
