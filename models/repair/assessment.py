"""Everything that is fitted and checked for one group, as one piece of work for a worker."""

from dataclasses import dataclass

from ..history.runs import Histories
from ..lifetime.families import LifetimeFits, fit_lifetimes
from ..lifetime.fit import NoEstimateError
from .diagnostics import Verdict, laplace_trend, mean_cumulative, plotting_positions, residual_fit
from .estimation import RepairSpec
from .fitting import Lenders, RepairFit, borrow, fit_repair, from_handbook


@dataclass(frozen=True)
class FitRequest:
    """`handbook` is a known shape, scale and location. With a `fleet`, the group borrows from it."""

    histories: Histories
    spec: RepairSpec
    handbook: tuple[float, float, float] | None = None
    seed: int = 0
    fleet: Lenders | None = None


@dataclass(frozen=True)
class Assessment:
    """`shortfall` says why the group's own log gives no model; `repair` is then borrowed, or None."""

    lifetimes: LifetimeFits
    repair: RepairFit | None
    shortfall: str | None = None
    trend: Verdict | None = None
    residuals: Verdict | None = None
    # Points of (gap hours, share failed), and of (age hours, observed failures, modelled failures).
    probability_plot: tuple[tuple[float, float], ...] = ()
    cumulative_failures: tuple[tuple[float, float, float], ...] = ()


def assess(request: FitRequest) -> Assessment:
    histories, repair, shortfall = request.histories, None, None
    try:
        if request.handbook:
            repair = from_handbook(*request.handbook, request.spec)
        elif request.fleet:
            repair = borrow(histories, request.spec, request.fleet, request.seed)
        else:
            repair = fit_repair(histories, request.spec, request.seed)
            histories = repair.observed_part(histories)
    except NoEstimateError as error:
        shortfall = str(error)
    gaps = histories.gaps()
    if repair is None or not histories.failures:
        return Assessment(fit_lifetimes(*gaps), repair, shortfall)
    curve = mean_cumulative(repair.model, histories)
    positions = [values.tolist() for values in plotting_positions(*gaps)] if gaps[1].any() else [[], []]
    return Assessment(
        fit_lifetimes(*gaps),
        repair,
        trend=laplace_trend(histories),
        residuals=residual_fit(repair.model, histories),
        probability_plot=tuple(zip(positions[0], positions[1], strict=True)),
        cumulative_failures=tuple(
            zip(curve.hours.tolist(), curve.observed.tolist(), curve.modelled.tolist(), strict=True)
        ),
    )
