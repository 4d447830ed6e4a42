"""The `[text]` table: the user's own terms for what the orders say."""

import re
import unicodedata
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from .validation import Section

# From the greatest work to the least.
ACTIONS = ("replace", "repair", "modify", "service", "inspect")


def _has_a_word(term: str) -> str:
    words = re.sub("<[^<>]*>", " ", unicodedata.normalize("NFKC", term)).split()
    if not any(any(map(str.isalpha, word)) and not any(map(str.isdigit, word)) for word in words):
        raise ValueError(
            f"{term!r} has no word in it. Numbers and codes are not read; write a word or phrase."
        )
    return " ".join(term.split())


Term = Annotated[str, AfterValidator(_has_a_word)]


class TextSettings(Section):
    merge: dict[Term, list[Term]] = Field(default_factory=dict)
    strike: list[Term] = Field(default_factory=list)
    components: list[Term] = Field(default_factory=list)

    @model_validator(mode="after")
    def _gives_each_term_one_meaning(self) -> Self:
        meanings = {name.casefold(): f"merged into {name!r}" for name in self.merge}
        claims = [(term, f"merged into {name!r}") for name, terms in self.merge.items() for term in terms]
        claims += [(term, "struck") for term in self.strike]
        for term, meaning in claims:
            if meanings.setdefault(term.casefold(), meaning) != meaning:
                raise ValueError(f"{term!r} is both {meanings[term.casefold()]} and {meaning}. Keep one.")
        for name in self.components:
            kept = f"merged into {name!r}".casefold()
            if (meaning := meanings.get(name.casefold(), kept)).casefold() != kept:
                raise ValueError(f"the component {name!r} is {meaning}, so no order would have it. Keep one.")
        return self
