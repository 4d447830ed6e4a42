"""What moves a group's failure rate."""

from .base import group_key, number, table, text

rate_drivers = table(
    "rate_drivers",
    "What each attribute or signal does to a group's failure rate.",
    *group_key(),
    text("kind", "attribute or signal."),
    text(
        "driver",
        "A signal, a number such as Length or log(Length), or a text's value such as Material = PVC.",
    ),
    text("attribute", "The attribute that the driver comes from; NULL for a signal."),
    number(
        "effect",
        "The rise in the rate's logarithm: for each unit of a number, or for a text's value. "
        "For a signal, its gain_share.",
    ),
    number("effect_low", "The lower end of its 95% interval."),
    number("effect_high", "The upper end."),
    number("reference", "The group's mean of a number, from which its effect counts."),
    number("gain_share", "A signal's share of the held-out gain; NULL for an attribute."),
    number("baseline_shape", "The Weibull shape that was fitted with the attributes."),
    number("baseline_scale_hours", "Its scale for a unit whose numbers are all 0."),
    number("log_likelihood", "That fit's log-likelihood."),
)
