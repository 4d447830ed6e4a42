"""Advice on bad actors, rising rates, leading modes and repeats, each with its share of the logged losses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from ...models.arrays import Floats, Integers
from ...models.history.kinds import MAJOR, MEDIUM, MINOR
from ...models.review.attribution import Attribution
from ...models.review.bad_actors import LEAST_MULTIPLIER
from ...models.review.record import RECENT_HOURS
from ...models.review.trends import Trends, has_multiplied
from ...models.units import YEAR_HOURS
from ...report.wording import review as words
from .causes import Causes
from .modes import LeadingMode
from .performance import Performance
from .subjects import Subjects
from .worth import Advice, Losses

# A group's finding is left out where advice on single units has claimed more than this share of it.
MOSTLY = 2 / 3


class Claim(NamedTuple):
    """To a `share` of some `failures`, which these `units` of one `group` have had `since` a time."""

    group: int
    units: Integers
    since: float
    failures: Integers
    share: float


@dataclass(frozen=True)
class Problems:
    """`attribution` begins with what the plan and the shortened tasks leave of each failure."""

    performance: Performance
    losses: Losses
    causes: Causes
    subjects: Subjects
    attribution: Attribution
    currency: str

    def advice(self, modes: Sequence[LeadingMode]) -> Iterator[Advice]:
        """The narrowest finding claims first. Repeats come last, since the text may withhold their value."""
        performance, ledger = self.performance, self.performance.ledger
        before_units, pooled = self.attribution.copy(), []
        for unit in np.flatnonzero(performance.actors.is_bad | performance.is_unit_worse).tolist():
            yield from self._of_unit(unit)
            if performance.actors.is_bad[unit] and self._is_mixed(group := ledger.record.group[unit]):
                pooled.append(group)

        findings: list[tuple[Claim, Callable[[Claim], Advice]]] = [
            (self._rise(performance.of_groups, group, group), self._group_worsening)
            for group in np.flatnonzero(performance.is_group_worse).tolist()
        ]
        findings += [(self._mode_claim(mode), partial(self._mode, mode)) for mode in modes]
        findings += [
            (self._repeat_claim(group), self._repeats)
            for group in np.flatnonzero(performance.repeats.is_excessive).tolist()
        ]
        for claim, advise in findings:
            left, whole = (each.unclaimed[claim.failures].sum() for each in (self.attribution, before_units))
            if self._is_mixed(claim.group):
                pooled.append(claim.group)
            elif left > (1 - MOSTLY) * whole:
                yield advise(claim)
        yield from map(self.subjects.class_question, {ledger.groups[at].asset_class: 0 for at in pooled})

    def _is_mixed(self, group: int) -> bool:
        return self.subjects.are_unlike(
            self.performance.ledger.groups[group].asset_class, self._in_service(group)
        )

    def _of_unit(self, unit: int) -> Iterator[Advice]:
        """A bad actor that is also getting worse gets one recommendation, with the larger stake."""
        performance, ledger = self.performance, self.performance.ledger
        group, asset = int(ledger.record.group[unit]), str(ledger.units["asset"].iat[unit])
        name, rise, risen = words.unit_name((asset, ledger.groups[group].component)), None, None
        if performance.is_unit_worse[unit]:
            rise = performance.rise(performance.of_units, unit, group, ledger.hours_per_year[unit])
            risen = self._rise(performance.of_units, unit, group, np.array([unit]))
        if performance.actors.is_bad[unit] and (found := self._excess(unit, group)):
            excess, peers = found
            texts = words.bad_actor(name, peers, self._since(excess), len(excess.failures), rise)
            stake, other = self._stake(excess), self._stake(risen or excess)
            if risen and other.unit == stake.unit and other.value > stake.value:
                yield self._advice("bad_actor", risen, texts, asset=asset)
            else:
                yield self._advice("bad_actor", excess, texts, asset=asset, is_counted=True)
        elif rise and risen:
            yield self._worsening(risen, name, rise, asset)

    def _excess(self, unit: int, group: int) -> tuple[Claim, words.Peers] | None:
        """Among unlike machines, a bad actor must also stand out from those that are named like it."""
        ledger, actors = self.performance.ledger, self.performance.actors
        claim = self._claim(group, np.array([unit]), actors.since[unit], actors.excess_share[unit])
        if not self._is_mixed(group):
            kind = "class" if ledger.groups[group].asset_class != "all" else "alike"
            return claim, words.Peers(kind, actors.peer_failures_since[unit])
        others = self._in_service(group)
        others = others[(self.subjects.kinds[others] == self.subjects.kinds[unit]) & (others != unit)]
        if not len(others) or not (hours := self._spans(others, claim.since) @ ledger.record.pace[others]):
            return claim, words.Peers("unlike", actors.peer_failures_since[unit])
        own_hours = self._spans(claim.units, claim.since)[0] * ledger.record.pace[unit]
        usual = len(self._claim(group, others, claim.since, 1).failures) * own_hours / hours
        if len(claim.failures) <= LEAST_MULTIPLIER * usual:
            return None
        return claim._replace(share=min(claim.share, 1 - usual / len(claim.failures))), words.Peers(
            "alike", usual
        )

    def _group_worsening(self, claim: Claim) -> Advice:
        performance = self.performance
        hours = float(performance.ledger.hours_per_year[claim.units].sum())
        rise = performance.rise(performance.of_groups, claim.group, claim.group, hours)
        return self._worsening(claim, self._phrase(claim), rise)

    def _worsening(self, claim: Claim, name: str, rise: words.Rise, asset: str | None = None) -> Advice:
        """Where the routine work has multiplied too, the machine may only be used or logged more."""
        ledger, record = self.performance.ledger, self.performance.ledger.record
        rows = ledger.groups[claim.group].events
        is_own = np.isin(rows["unit"].to_numpy() + record.first_units[claim.group], claim.units)
        clocks = rows["clock"].to_numpy()[is_own & np.isin(rows["kind"].to_numpy(), [MINOR, MEDIUM, MAJOR])]
        jobs, hours = int((clocks >= claim.since).sum()), self._spans(claim.units, claim.since).sum()
        is_busier = has_multiplied(len(clocks) - jobs, record.span[claim.units].sum() - hours, jobs, hours)
        texts = words.worsening(name, rise, (len(clocks) - jobs, jobs) if is_busier else None)
        return self._advice("worsening", claim, texts, asset=asset, has_value=not is_busier)

    def _mode_claim(self, mode: LeadingMode) -> Claim:
        claim = self._recent(mode.group)
        is_own = self.causes.modes.codes[claim.failures] == self.causes.modes.names.index(mode.name)
        return claim._replace(failures=claim.failures[is_own], share=1 - mode.second_share / mode.share)

    def _mode(self, mode: LeadingMode, claim: Claim) -> Advice:
        texts = words.leading_mode(
            self._phrase(claim), mode.name, mode.unit, mode.share, mode.second_share, mode.probability_of_wear
        )
        return self._advice("failure_mode", claim, texts, mode=mode.name)

    def _repeat_claim(self, group: int) -> Claim:
        claim, share = self._recent(group), float(self.performance.repeats.excess_share[group])
        is_again = self.performance.ledger.record.is_repeat[claim.failures]
        return claim._replace(failures=claim.failures[is_again], share=share)

    def _repeats(self, claim: Claim) -> Advice:
        record, found, group = self.performance.ledger.record, self.performance.repeats, claim.group
        everything = self._recent(group).failures
        apart = np.setdiff1d(everything[np.isfinite(record.gaps[everything])], claim.failures)
        recurrence = self.causes.recurrence(claim.failures, apart, claim.share)
        units, counts = np.unique(record.unit[claim.failures], return_counts=True)
        worst = self.subjects.labels(units[np.argsort(-counts, kind="stable")][: words.MOST_NAMED])
        texts = words.repeats(
            self._phrase(claim),
            worst if len(claim.units) > words.MOST_NAMED else [],
            found.share[group],
            found.chance_share[group],
            recurrence,
        )
        return self._advice("repeat_failures", claim, texts, has_value=recurrence.relation != "other")

    def _advice(
        self,
        kind: str,
        claim: Claim,
        texts: words.Texts,
        asset: str | None = None,
        mode: str | None = None,
        is_counted: bool = False,
        has_value: bool = True,
    ) -> Advice:
        """`is_counted`: the texts have given the number of the claim's failures."""
        ledger, stake, count = self.performance.ledger, self._stake(claim), len(claim.failures)
        self.attribution.claim(claim.failures, claim.share * has_value)
        leading = self.causes.leading(claim.failures, has_modes=mode is None)
        sentences = [
            texts[1],
            "" if is_counted else words.count_since(kind, count, self._since(claim)),
            words.leading_causes(leading, count),
            stake.sentence(self.currency) if has_value else "",
        ]
        action = words.starting_with(texts[0], leading, count) if kind != "repeat_failures" else texts[0]
        key, reason = ledger.groups[claim.group].key, " ".join(filter(None, sentences))
        advice = Advice(kind, *key, action, reason, asset=asset, subject=mode)
        if has_value:
            advice = replace(advice, value_per_year=stake.value, value_unit=stake.unit)
        if self._since(claim) is None:
            return advice
        since = claim.since - 1e-4  # so that rounding drops no failure at that very moment
        if ledger.is_meter[claim.group]:
            return replace(advice, orders_since_meter_hours=since)
        return replace(advice, orders_since=datetime.fromtimestamp(3600 * since, UTC))

    def _stake(self, claim: Claim) -> words.Stake:
        unit = self.losses.best_unit(claim.failures)
        losses = self.losses.in_unit(unit, claim.failures)
        # A few months are not scaled up to a year, or the stake would pass what the failures have cost.
        years = max(self._years(claim), 1.0)
        value = self.attribution.worth(claim.failures, losses, claim.share) / years
        return words.Stake(float(losses.sum()), unit, claim.share, years, value)

    def _spans(self, units: Integers, since: float) -> Floats:
        record = self.performance.ledger.record
        return np.asarray(
            (record.watched_until[units] - record.watched_from[units].clip(min=since)).clip(min=0)
        )

    def _years(self, claim: Claim) -> float:
        ledger, spans = self.performance.ledger, self._spans(claim.units, claim.since)
        if ledger.is_meter[claim.group] and (yearly_hours := ledger.hours_per_year[claim.units].sum()):
            return float(spans.sum() / yearly_hours)
        return float(spans.max() / YEAR_HOURS)

    def _since(self, claim: Claim) -> words.Moment | None:
        """None where the claim covers its units' whole record."""
        is_whole = (self.performance.ledger.record.watched_from[claim.units] >= claim.since).all()
        return None if is_whole else self.performance.moment(claim.since, claim.group)

    def _phrase(self, claim: Claim) -> str:
        return self.subjects.phrase(self.performance.ledger.groups[claim.group].key, claim.units)

    def _in_service(self, group: int) -> Integers:
        record = self.performance.ledger.record
        units = np.arange(*record.first_units[group : group + 2])
        return np.asarray(units[record.is_active[units]])

    def _claim(self, group: int, units: Integers, since: float, share: float) -> Claim:
        record = self.performance.ledger.record
        rows = np.arange(record.first_failures[units[0]], record.first_failures[units[-1] + 1])
        is_own = np.isin(record.unit[rows], units) & (record.failed_at[rows] >= since)
        return Claim(group, units, float(since), rows[is_own], float(share))

    def _recent(self, group: int) -> Claim:
        units = self._in_service(group)
        since = self.performance.ledger.record.watched_until[units].min() - RECENT_HOURS
        return self._claim(group, units, since, 1.0)

    def _rise(self, trends: Trends, row: int, group: int, units: Integers | None = None) -> Claim:
        """The failures since the change, and the share of them that the earlier rate does not explain."""
        share = 1 - trends.rate_before[row] / trends.rate_since[row]
        return self._claim(
            group, self._in_service(group) if units is None else units, trends.since[row], share
        )
