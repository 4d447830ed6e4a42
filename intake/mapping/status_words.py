"""What a status says of its order, in the usual words and in SAP's and Maximo's codes."""

import re
from functools import lru_cache

from .vocabulary import words_of

DONE, OPEN, CANCELLED = "done", "open", "cancelled"

# SAP lists several codes in a cell, in the user's language: English, German, Spanish, Portuguese, French.
# The first state here that has one of them counts. A confirmed order (CNF) stays open while it is released.
_CODES = [
    (CANCELLED, "dlfl dlt ncmp rjct lovm lokz ndur ptbo neje mrel nexe tsup can cncl canc"),
    (DONE, "teco clsd noco tabg abgs mmab ctec cerr mece ente ence msen tclo clot aclo comp close histedit"),
    (
        OPEN,
        """crtd rel prel osno nopr nopo erof frei tfre mofn miar abie lib meab metr aber mspn mspr ouv lanc
        aouv aenc wappr appr wsch wmatl wpcond inprg sched wip init""",
    ),
    (DONE, "cnf ruck noti conf"),
]
_DONE_WORDS = """done, closed, close, complete, completed, finished, finalized, finalised, resolved, fixed,
    repaired, executed, performed, solved, verified, invoiced, archived, cerrad*, completad*, terminad*,
    finalizad*, realizad*, ejecutad*, resuelt*, hech*, concluid*, encerrad*, fechad*, executad*, resolvid*,
    feit*, termine*, cloture*, clos, ferme, fermee, fait, faite, realise*, effectue*, resolu*, solde*,
    abgeschlossen, erledigt, fertig, geschlossen, beendet, durchgefuhrt, behoben"""


def _any_of(phrases: str) -> str:
    """A pattern for any of these phrases, in which * stands for the rest of a word."""
    forms = (" ".join(phrase.split()).replace("*", "[a-z]*") for phrase in phrases.split(","))
    return rf"\b(?:{'|'.join(forms)})\b"


# Of a phrase's words, the first state here that has any counts: "Closed - Duplicate" is cancelled, "To be
# completed" is open, and "Completed, awaiting approval" is done.
_PHRASES = [
    (
        CANCELLED,
        _any_of("""cancel*, void, voided, rejected, declined, denied, deleted, duplicat*, skipped, missed,
            expired, abandoned, aborted, withdrawn, obsolete, superseded, not needed, not required, no
            longer, in error, no action required, no activity, previously completed, already done, closed
            incomplete, anulad*, rechazad*, duplicad*, rejeitad*, eliminad*, annule*, rejete*, refuse*,
            abandonne*, doublon, storniert, abgebrochen, abgelehnt, verworfen, geloscht, duplikat"""),
    ),
    (
        OPEN,
        _any_of("""not yet, to be done, to be completed, to be performed, to be fixed, partial*, incomplete,
            unfinished, unresolved, reopened, re opened, noch nicht, parcial*, teilweise, partiel*"""),
    ),
    (CANCELLED, f"{_any_of('not, no, non, nao, nicht, pas, never')} (?:be |se |foi )?{_any_of(_DONE_WORDS)}"),
    (DONE, _any_of(_DONE_WORDS)),
    (
        OPEN,
        _any_of("""open, opened, new, plan, planned, planning, scheduled, scheduling, unscheduled, pending,
            requested, request, created, submitted, reported, approved, approval, released, issued,
            assigned, unassigned, accepted, dispatched, ready, started, active, ongoing, underway,
            progress, process, inprogress, hold, onhold, paused, wait*, await*, backlog, queued, deferred,
            postponed, rescheduled, delayed, overdue, due, late, draft, todo, to do, outstanding, upcoming,
            abiert*, nuev*, pendiente, programad*, planificad*, planejad*, liberad*, aprobad*, aprovad*,
            asignad*, solicitad*, espera*, curso, proceso, progreso, ejecucion, aplazad*, pospuest*,
            atrasad*, vencid*, abert*, nova, novo, pendente, andamento, execucao, aguardando, agendad*,
            adiad*, ouvert*, nouveau, nouvelle, planifie*, attente, cours, a faire, reporte*, lance*,
            offen, neu, geplant, freigegeben, bearbeitung, arbeit, wartet, wartend, zuruckgestellt,
            verschoben, uberfallig, eroffnet"""),
    ),
]


@lru_cache(maxsize=4096)
def state_of(cell: str) -> str | None:
    """done, open or cancelled; None where the words are not known."""
    said = words_of(cell)
    state = next((state for state, pattern in _PHRASES if re.search(pattern, " ".join(said))), None)
    is_code_list = len(said) == 1 or (cell.isupper() and all(len(word) <= 4 for word in said))
    if is_code_list and state != CANCELLED:
        state = next((coded for coded, codes in _CODES if {*said} & {*codes.split()}), state)
    return state or (DONE if said == ["ok"] else None)
