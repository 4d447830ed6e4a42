"""What a planner's answer makes of a recommendation on later nights."""

from dataclasses import dataclass

from .records import Answer

RETURN_FACTOR = 2.0


@dataclass(frozen=True)
class Terms:
    """A recommendation's worth, and for a task its present and proposed intervals."""

    value: float | None = None
    unit: str | None = None
    interval_hours: float | None = None
    proposed_interval_hours: float | None = None


def state_of(answer: Answer | None, then: Terms, now: Terms, today: int) -> tuple[str, str | None]:
    """The state, and why answered advice is new again: doubled, lapsed or further."""
    if answer is None:
        return "new", None
    if answer.decision == "defer":
        return ("deferred", None) if today < (answer.until or 0) else ("new", "lapsed")
    if answer.decision == "reject":
        is_comparable = then.value is not None and now.value is not None and then.unit == now.unit
        value = now.value or 0.0
        has_doubled = is_comparable and value > 0 and value >= RETURN_FACTOR * (then.value or 0.0)
        return ("new", "doubled") if has_doubled else ("rejected", None)
    if then.interval_hours and then.proposed_interval_hours and now.interval_hours:
        to_old, to_new = (
            abs(now.interval_hours - each) for each in (then.interval_hours, then.proposed_interval_hours)
        )
        if to_new < to_old:  # the step was taken, so this is the next one
            return "new", "further"
    return "accepted", None
