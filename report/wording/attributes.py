"""The values of attributes that were taken as unknown."""

from collections.abc import Iterator, Mapping, Sequence

from ...settings.notices import Notice


def placeholder_notices(placeholders: Mapping[str, Sequence[float]]) -> Iterator[Notice]:
    for attribute, values in placeholders.items():
        message = (
            f"A {attribute} of {' or '.join(f'{value:.15g}' for value in values)} is taken as unknown, since "
            "it looks like a placeholder and does not fit the other values. Those assets count as typical. "
            "Enter their real values, or leave the cells empty."
        )
        yield Notice("assumption", "attribute_placeholder", message)
