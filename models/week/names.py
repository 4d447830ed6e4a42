"""Ids that last, and what a task's name says of its purpose."""

import hashlib
import re
import unicodedata
from functools import lru_cache

WEAR, CONDITION, FAILURE_FINDING, STATUTORY = PURPOSES = ("wear", "condition", "failure_finding", "statutory")

# The beginnings of words, in English, Spanish, Portuguese, French and German. The first match counts.
_PURPOSE_WORDS = [
    (
        STATUTORY,
        r"""statut legal law\b regulatory regulation mandatory complian insurance certif loler pssr puwer
        coshh osha\b thorough.exam reglament regulament obligat obrigat nr.?1[0-3]\b
        gesetz tue?v\b dguv uvv\b""",
    ),
    (FAILURE_FINDING, r"safety emergency fire\b interlock relief segurid seguran securite sicherheit"),
    (CONDITION, r"analy[sz] analis sampl vibration thermogra termogra ultraso monitoring ndt\b"),
    (FAILURE_FINDING, r"prooftest tests?\b testing prueba teste ensa[iy]o essai \w*prue?fung"),
]
_PATTERNS = [(purpose, re.compile(rf"\b(?:{'|'.join(words.split())})")) for purpose, words in _PURPOSE_WORDS]
_JOB_ID = re.compile(r"(wp-[0-9a-f]{12})-([0-9]{1,9})")


@lru_cache(2**16)
def key_of(name: str) -> str:
    """Sources spell a name in any letter case and spacing."""
    return " ".join(name.casefold().split())


@lru_cache(4096)
def purpose_by_name(task: str) -> str:
    plain = unicodedata.normalize("NFKD", task.casefold()).encode("ascii", "ignore").decode()
    words = plain.replace("_", " ")
    return next((purpose for purpose, pattern in _PATTERNS if pattern.search(words)), WEAR)


def plan_stem(asset: str, component: str) -> str:
    """What the ids of a unit's planned repairs begin with. A job's id is its stem and its number."""
    return f"wp-{_digest(asset, component)}"


@lru_cache(2**17)
def routine_stem(asset: str, component: str, task: str) -> str:
    return f"wp-{_digest(key_of(asset), key_of(component), key_of(task))}"


def split_job_id(job_id: str | None) -> tuple[str, int]:
    """Its stem and its number; an empty stem for any other text."""
    found = _JOB_ID.fullmatch(job_id) if job_id else None
    return (found[1], int(found[2])) if found else ("", 0)


def order_item_id(*identity: object) -> str:
    return f"wo-{_digest(*map(str, identity))}"


@lru_cache(4096)
def recommendation_id(*identity: str | None) -> str:
    return f"r-{_digest(*(key_of(part or '') for part in identity))[:8]}"


def _digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:12]
