"""Step: find the sources whose data is missing from the plan: refused files, and sources gone quiet."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, date, datetime
from itertools import pairwise

from ..settings.notices import Notice, counted
from ..settings.plant import Settings
from ..settings.sources import sources_for
from ..warehouse.database import transaction
from ..warehouse.deliveries import Delivery, GoodRun, last_good_run, read_deliveries
from ..warehouse.loading import stored_notices
from ..warehouse.status import QUIET_SOURCE, REFUSED_FILE
from .shared.lifecycle import write_notices
from .shared.step import Run

FEWEST_DELIVERY_DAYS, RECENT_DELIVERY_DAYS = 3, 30
QUIET_AFTER_GAPS = 3  # times the longest recent gap; a nightly export may then skip a weekend
FORGOTTEN_AFTER_DAYS = 60  # a source that was retired on purpose must not be listed for ever


def check_sources(run: Run, is_planning: bool) -> list[str]:
    """Returns the problems that no successful run has reported yet, so that each is a setback only once."""
    with transaction(run.workspace) as connection:
        previous = last_good_run(connection, (REFUSED_FILE, QUIET_SOURCE))
        silences = _quiet_sources(run, read_deliveries(connection), previous)
        quiet = [Notice("warning", QUIET_SOURCE, message) for message in silences]
        refused = [notice for notice in stored_notices(connection) if notice.code == REFUSED_FILE]
        # A run that plans writes all of the intake's notices later, with its plans.
        write_notices(connection, run.run_id, quiet if is_planning else refused + quiet)
    reported = previous.messages if previous else frozenset()
    return [notice.message for notice in refused + quiet if notice.message not in reported]


def quiet_after_days(days: Collection[date]) -> int | None:
    """The longest silence that is still usual after deliveries on these days; None if they are too few."""
    if len(days) < FEWEST_DELIVERY_DAYS:
        return None
    recent = sorted(days)[-RECENT_DELIVERY_DAYS:]
    return QUIET_AFTER_GAPS * max((later - earlier).days for earlier, later in pairwise(recent))


def _quiet_sources(run: Run, deliveries: Iterable[Delivery], previous: GoodRun | None) -> Iterator[str]:
    def day(moment: datetime) -> date:
        return moment.astimezone(run.settings.zone).date()

    if previous is None:
        return
    for name, its_own in sorted(_by_source(run.settings, deliveries).items()):
        days = {day(each.loaded_at) for each in its_own}
        last_check, today = day(previous.started_at), day(datetime.now(UTC))
        if len(days) < FEWEST_DELIVERY_DAYS:  # nights that are replayed with --as-of have their own clock
            days = {day(each.as_of or run.now) for each in its_own}
            last_check, today = day(previous.as_of), day(run.now)
        limit, last = quiet_after_days(days), max(days)
        if limit and (today - last).days > limit and (last_check - last).days <= limit + FORGOTTEN_AFTER_DAYS:
            yield (
                f"{name} has gone quiet: it has brought nothing new since {last}, and before that it did at "
                f"least every {counted(limit // QUIET_AFTER_GAPS, 'day')}. The plan lacks whatever has "
                "happened since. Check that its export or its database is still being filled."
            )


def _by_source(settings: Settings, deliveries: Iterable[Delivery]) -> dict[str, list[Delivery]]:
    """Deliveries by source. The files of one mapping are one source; a query no longer set is left out."""
    found = defaultdict(list)
    for each in deliveries:
        mappings = [one for one in sources_for(settings.sources, each.file) if not one.has_only_names]
        if not each.is_query:
            found[mappings[0].files if mappings and mappings[0].files else each.source].append(each)
        elif any(source.name == each.source for source in settings.sources):
            found[each.source].append(each)
    return found
