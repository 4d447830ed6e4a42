"""How well, and how fast, orders' text is read: python -m benchmarks.text

The labels are those of MaintIE's gold set (nlp-tlp/maintie, MIT), by two domain experts. A hash splits its
texts: the word lists were written with the first half in view, and the other half is only ever scored.
"""

import hashlib
import json
import random
import time

from benchmarks.reporting import print_table, verdict
from tests.support.data import shared_file
from wearplan.intake.text.reading import Note, read_notes
from wearplan.settings.text import TextSettings

ACTION_TARGET, PART_TARGET, TEXTS, MOST_SECONDS = 0.92, 0.78, 10_000, 2
# MaintIE's activities that are one of ours. Others, such as Move and Isolate, should give no action.
ACTIONS = {"Replace": "replace", "Assemble": "replace", "Repair": "repair", "Modify": "modify"}
ACTIONS |= dict.fromkeys(("Inspect", "Diagnose", "Measure"), "inspect")
ACTIONS |= dict.fromkeys(("Service", "Adjust", "Calibrate"), "service")


def halves():
    labelled = json.loads(shared_file("text/maintie.json").read_text(encoding="utf-8"))
    sides = [hashlib.sha256(each["text"].encode()).digest()[0] % 2 for each in labelled]
    return {
        name: [each for each, its in zip(labelled, sides, strict=True) if its == side]
        for side, name in enumerate(("In view", "Kept aside"))
    }


def labelled_actions(text):
    return {ACTIONS.get(entity["type"].split("/")[-1]) for entity in text["entities"]} - {None}


def labelled_heads(text):
    """The last word of each object that an activity or a state concerns; failing any, of each object."""
    entities = text["entities"]
    objects = {place for place, entity in enumerate(entities) if entity["type"].startswith("PhysicalObject")}
    concerned = objects & {each["tail"] for each in text["relations"] if "hasParticipant" in each["type"]}
    return {text["tokens"][entities[place]["end"] - 1].lower() for place in concerned or objects}


def is_head(part, heads):
    head = (part or "?").split()[-1]
    return bool(heads & {head, f"{head}s", f"{head}es", f"{head[:-1]}ies", head.replace("tooth", "teeth")})


def scores(texts):
    """Whether each action is right, then the same where one is labelled, then each part."""
    pairs = list(zip(texts, read_notes([Note(each["text"]) for each in texts], TextSettings()), strict=True))
    return (
        [read.action in (labelled_actions(text) or {None}) for text, read in pairs],
        [read.action in labelled_actions(text) for text, read in pairs if labelled_actions(text)],
        [is_head(read.part, labelled_heads(text)) for text, read in pairs if labelled_heads(text)],
    )


def distinct_texts(texts):
    """The start of one text and the end of another, a third of them with a letter left out."""
    rng, made = random.Random(0), set()
    while len(made) < TEXTS:
        first, second = (each["tokens"] for each in rng.sample(texts, 2))
        text = " ".join(first[: len(first) // 2 + 1] + second[len(second) // 2 :])
        slip = rng.randrange(3 * len(text))
        made.add(text[:slip] + text[slip + 1 :])
    return sorted(made)


def main():
    split = halves()
    notes = [Note(text, f"M-{n % 200}") for n, text in enumerate(distinct_texts(split["In view"]))]
    start = time.perf_counter()  # first, so that loading the word lists counts
    read_notes(notes, TextSettings())
    seconds = time.perf_counter() - start
    rows = []
    for name, texts in split.items():
        cells = zip(scores(texts), (ACTION_TARGET, ACTION_TARGET, PART_TARGET), strict=True)
        shares = [(sum(right) / len(right), len(right), target) for right, target in cells]
        rows.append([name, *(f"{share:.1%} of {n}, {verdict(share >= least)}" for share, n, least in shares)])
    print_table("MaintIE", ["Half", "Action", "Action, where one is labelled", "Part's head noun"], rows)
    speed = [f"{TEXTS:,}", f"{seconds:.2f}", verdict(seconds < MOST_SECONDS)]
    print_table("Speed", ["Distinct texts", "Seconds", f"Under {MOST_SECONDS}"], [speed])


if __name__ == "__main__":
    main()
