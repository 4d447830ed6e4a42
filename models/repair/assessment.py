"""Everything that is fitted and checked for one group, as one piece of work for a worker."""

from dataclasses import dataclass, field, replace

from ..history.ages import lives
from ..history.resolution import tick_hours
from ..history.runs import Histories
from ..lifetime.families import LifetimeFits, fit_lifetimes
from ..lifetime.fit import NoEstimateError
from .diagnostics import Verdict, laplace_trend, mean_cumulative, plotting_positions, residual_fit
from .estimation import RepairSpec
from .fitting import RepairFit, fit_repair
from .late_entry import from_first_records, without_early_silence
from .model import DEFAULT_AGE_FACTOR, DEFAULT_RATE_FACTOR, RepairModel
from .modes import Modes, OtherModes, is_among, steady_modes, wear_by_mode
from .posterior import RateFit, ShapePrior, fit_rate, steady_model
from .replay import replay

ASSUMED_REPAIR_FACTOR = 0.5
# Where the log's time resolution (its tick) is more than this share of the mean time between failures, the
# bias of a fit to those times exceeds its confidence interval.
COARSE_TICK_SHARE = 0.1


@dataclass(frozen=True)
class FitRequest:
    """The inputs of one group's fit. `handbook` is a known Weibull shape, scale and location."""

    histories: Histories
    spec: RepairSpec
    handbook: tuple[float, float, float] | None = None
    seed: int = 0
    shape_prior: ShapePrior | None = None
    peer_failures_per_hour: float = 0.0
    modes: Modes | None = None


@dataclass(frozen=True)
class Assessment:
    """A group's fits and diagnostics. The plan uses `handbook` if there is one, and otherwise `rate`.

    shortfall: why `repair` could not be fitted, if it is None.
    """

    lifetimes: LifetimeFits
    repair: RepairFit | None = None
    rate: RateFit | None = None
    handbook: RepairModel | None = None
    shortfall: str | None = None
    has_peers: bool = False
    coarse_tick_hours: float = 0.0
    mode_wear: dict[str, float] = field(default_factory=dict)
    other_modes: RepairModel | None = None
    trend: Verdict | None = None
    residuals: Verdict | None = None
    # Points of (gap hours, share failed), and of (age hours, observed failures, modelled failures).
    probability_plot: tuple[tuple[float, float], ...] = ()
    cumulative_failures: tuple[tuple[float, float, float], ...] = ()

    @property
    def basis(self) -> str:
        if self.handbook:
            return "handbook"
        if self.repair:
            return "log"
        return "fleet" if self.has_peers else "constant"

    def parts(self, histories: Histories, modes: Modes | None) -> tuple[Histories, OtherModes | None]:
        own, others = split_by_wear(self.observed_part(histories), modes, self.mode_wear)
        return own, OtherModes(self.other_modes, others) if others and self.other_modes else None

    def observed_part(self, histories: Histories) -> Histories:
        is_late = self.repair and self.repair.is_log_late
        return from_first_records(without_early_silence(histories) if is_late else histories)


def split_by_wear(
    histories: Histories, modes: Modes | None, mode_wear: dict[str, float]
) -> tuple[Histories, Histories | None]:
    """The failures that the rate is fitted to, and those of the modes that are set aside, if any are."""
    if modes is None or not (names := steady_modes(mode_wear)):
        return histories, None
    is_steady = is_among(modes, names)
    return histories.with_failures(~is_steady), histories.with_failures(is_steady)


def assess(request: FitRequest) -> Assessment:
    histories, spec, mode_wear = request.histories, request.spec, {}
    repair, rate, handbook, shortfall = None, None, None, None
    if request.handbook:
        handbook = _from_handbook(*request.handbook, spec)
    else:
        try:
            repair = fit_repair(histories, spec, request.seed, with_draws=False)
            histories = repair.observed_part(histories)
        except NoEstimateError as error:
            shortfall = str(error)
        histories = from_first_records(histories)
        try:
            if request.modes is not None:
                mode_wear = wear_by_mode(histories, request.modes, spec, request.seed)
            wearing = split_by_wear(histories, request.modes, mode_wear)[0]
            rate = fit_rate(wearing, spec, request.seed, request.shape_prior, request.peer_failures_per_hour)
        except NoEstimateError as error:
            shortfall = str(error)
    gaps = lives(histories)
    found = Assessment(
        fit_lifetimes(*gaps), repair, rate, handbook, shortfall, bool(request.peer_failures_per_hour)
    )
    model = rate.model if rate else handbook
    if model is None or not histories.failures:
        return found
    wearing, others = split_by_wear(histories, request.modes, mode_wear)
    past, tick = replay(model, wearing), tick_hours(histories)
    curve, is_coarse = (
        mean_cumulative(past, wearing),
        tick * histories.failures > COARSE_TICK_SHARE * histories.hours.sum(),
    )
    positions = [values.tolist() for values in plotting_positions(*gaps)] if gaps[1].any() else [[], []]
    return replace(
        found,
        coarse_tick_hours=tick if is_coarse else 0.0,
        mode_wear=mode_wear,
        other_modes=steady_model(others) if others else None,
        trend=laplace_trend(histories),
        residuals=residual_fit(past, wearing),
        probability_plot=tuple(zip(positions[0], positions[1], strict=True)),
        cumulative_failures=tuple(
            zip(curve.hours.tolist(), curve.observed.tolist(), curve.modelled.tolist(), strict=True)
        ),
    )


def _from_handbook(shape: float, scale_hours: float, location_hours: float, spec: RepairSpec) -> RepairModel:
    kind = spec.kind or "minimal"
    given = ASSUMED_REPAIR_FACTOR if spec.repair_factor is None else spec.repair_factor
    return RepairModel(
        kind,
        shape,
        scale_hours,
        repair_factor={"minimal": 1.0, "renewal": 0.0}.get(kind, given),
        rate_factor=spec.rate_factor or DEFAULT_RATE_FACTOR,
        age_factor=DEFAULT_AGE_FACTOR if spec.age_factor is None else spec.age_factor,
        location_hours=location_hours,
    )
