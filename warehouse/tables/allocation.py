"""The latest reliability allocation. It belongs to no nightly run, so these tables have no `run_id`."""

from typing import Any

import sqlalchemy as sa

from .base import flag, integer, moment, number, table, text


def _study_key() -> list[sa.Column[Any]]:
    return [text("study", "The study's name."), moment("allocated_at", "When the allocation was made.")]


allocation_front = table(
    "allocation_front",
    "Designs that meet the study's target and that no other design beats on both cost and reliability.",
    *_study_key(),
    integer("design", "The design's number, from 1 for the cheapest."),
    number("reliability", "The machine's reliability: the product over its subsystems."),
    number("cost", "Development plus maintenance cost, in cost_unit."),
    text("cost_unit", "The unit of the study's costs; empty where it names none."),
    number("target_reliability", "The least reliability that the study accepts."),
    flag("is_compromise", "The fuzzy best compromise between cost and reliability."),
    flag("is_cheapest", "The cheapest design that meets the target."),
)

allocation_designs = table(
    "allocation_designs",
    "What each design of allocation_front asks of each subsystem.",
    *_study_key(),
    integer("design", "The design's number in allocation_front."),
    text("subsystem", "The subsystem's name in the study."),
    number("reliability", "The subsystem's reliability in this design."),
    number("cost", "The subsystem's part of the design's cost."),
)

allocation_subsystems = table(
    "allocation_subsystems",
    "Each subsystem's weights, and how far the cheapest design and the best compromise improve it.",
    *_study_key(),
    text("subsystem", "The subsystem's name in the study."),
    text("modules", "Its modules, separated by commas; NULL where the study lists none."),
    text("root_modules", "The modules where its failures start; NULL where the study lists none."),
    number("truth_degree", "How true its failure is by the fuzzy rules, 0 to 1; NULL without rules."),
    number("failure_weight", "The failure weight used, given or derived."),
    number("development_weight", "The development weight used, given or derived."),
    number("present_reliability", "Its reliability today, given or from a fitted model: the lower bound."),
    number("max_reliability", "The reliability that no spending can pass: the upper bound."),
    number("cheapest_reliability", "Its reliability in the cheapest design that meets the target."),
    number("cheapest_cost", "Its part of that design's cost."),
    number("compromise_reliability", "Its reliability in the best compromise."),
    number("compromise_cost", "Its part of the best compromise's cost."),
)

allocation_sensitivity = table(
    "allocation_sensitivity",
    "The allocation repeated with development weights derived from the scores at several caution degrees.",
    *_study_key(),
    number("caution", "The caution degree: 0 takes each score interval's lower end, 1 its upper end."),
    number("cheapest_cost", "The least cost that meets the target; NULL where it is above max_cost."),
    number("compromise_reliability", "The machine's reliability in the best compromise."),
    number("compromise_cost", "The best compromise's cost."),
)

ALLOCATION_TABLES = (allocation_front, allocation_designs, allocation_subsystems, allocation_sensitivity)
