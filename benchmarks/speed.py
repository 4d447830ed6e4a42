"""The fits and the threshold search against their peers, in one run, as ratios."""

import random
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.reporting import print_table, verdict
from benchmarks.simulation import simulate_group
from benchmarks.threshold_problems import random_search
from wearplan.examples.simulator import Truth
from wearplan.models.lifetime import fit_weibull
from wearplan.models.repair import fit_repair
from wearplan.models.search import Problem

GROUPS, POINTS, PEER_GROUPS = 1000, 60, 40


def timed(work: Callable[[int], Any], count: int) -> tuple[float, list[Any]]:
    """Seconds for each call, after one that warms up, and the calls' results."""
    work(0)
    started = time.perf_counter()
    results = [work(place) for place in range(count)]
    return (time.perf_counter() - started) / count, results


def weibull_peers() -> dict[str, Callable[[Any, Any], tuple[float, float]]]:
    import lifelines
    import surpyval
    from reliability.Fitters import Fit_Weibull_2P
    from relife.lifetime_models import Weibull

    def by_relife(hours, is_failure):
        shape, rate = Weibull().fit(hours, is_failure).get_params()
        return shape, 1 / rate

    def by_reliability(hours, is_failure):
        fit = Fit_Weibull_2P(
            hours[is_failure], hours[~is_failure], show_probability_plot=False, print_results=False
        )
        return fit.beta, fit.alpha

    def by_lifelines(hours, is_failure):
        fit = lifelines.WeibullFitter().fit(hours, is_failure)
        return fit.rho_, fit.lambda_

    return {
        "ReLife": by_relife,
        "SurPyval": lambda hours, is_failure: surpyval.Weibull.fit(hours, (~is_failure).astype(int)).params[
            ::-1
        ],
        "reliability": by_reliability,
        "lifelines": by_lifelines,
        "SciPy": lambda hours, is_failure: stats.weibull_min.fit(
            stats.CensoredData.right_censored(hours, ~is_failure), floc=0
        )[::2],
    }


def weibull_rows() -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    lives = 1000 * rng.weibull(rng.uniform(0.7, 4, (GROUPS, 1)), (GROUPS, POINTS))
    limits = rng.uniform(500, 2500, lives.shape)
    hours, is_failure = np.minimum(lives, limits), lives <= limits
    seconds, ours = timed(lambda group: fit_weibull(hours[group], is_failure[group]), GROUPS)
    peers, shortfall = {}, 0.0
    for name, fit in weibull_peers().items():
        peers[name], fits = timed(lambda group, fit=fit: fit(hours[group], is_failure[group]), PEER_GROUPS)
        for group, (shape, scale) in enumerate(fits):
            law, failed = stats.weibull_min(shape, scale=scale), is_failure[group]
            theirs = law.logpdf(hours[group][failed]).sum() + law.logsf(hours[group][~failed]).sum()
            shortfall = max(shortfall, theirs - ours[group].log_likelihood)
    fastest = min(peers, key=peers.get)
    yield compared("Censored Weibull", seconds, fastest, peers[fastest], None, shortfall)


def kijima_row() -> list[object]:
    from surpyval.recurrent import GeneralizedRenewal

    rng = random.Random(0)
    logs = [simulate_group(Truth("kijima1", 2.5, 1000, 0.3), 4, 60, rng)[0] for _ in range(20)]
    ours, repairs = timed(lambda place: fit_repair(logs[place]), len(logs))
    fits = [next(fit for fit in repair.fits if fit.model.kind == "kijima1") for repair in repairs]

    def by_surpyval(place):
        log = logs[place]
        return GeneralizedRenewal.fit(log.ends_at, log.unit_of_run, (~log.is_failure).astype(int), kijima="i")

    theirs, peer_fits = timed(by_surpyval, len(logs))
    # SurPyval lets q exceed 1, a repair that adds age; only fits within the same range are compared.
    gaps = [
        -peer.res.fun - fit.log_likelihood for fit, peer in zip(fits, peer_fits, strict=True) if peer.q <= 1
    ]
    return compared("Kijima I, 60 events", ours, "SurPyval", theirs, 30, max(gaps))


def search_rows() -> Iterator[list[object]]:
    import pymoo.core.problem
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.optimize import minimize

    class ForPymoo(pymoo.core.problem.Problem):
        def __init__(self, problem: Problem) -> None:
            super().__init__(n_var=3, n_obj=1, xl=problem.lower, xu=problem.upper)
            self.objective = problem.objective

        def _evaluate(self, positions, out, *args, **kwargs):
            out["F"] = self.objective(positions)

    for title, kinds in (
        ("minimal repair", ["minimal"]),
        ("other repair kinds", ["renewal", "kijima1", "kijima2"]),
    ):
        rng = np.random.default_rng(0)
        searches = [random_search(rng, kinds) for _ in range(15)]
        ours, rules = timed(lambda place, searches=searches: searches[place].dynamic(), len(searches))
        theirs, found = timed(
            lambda place, searches=searches: minimize(
                ForPymoo(searches[place].threshold_problem()), PSO(), seed=0
            ),
            len(searches),
        )
        excess = [
            search.evaluator.cost_of(rule) / peer.F[0] - 1
            for search, rule, peer in zip(searches, rules, found, strict=True)
        ]
        yield compared(f"Threshold search, {title}", ours, "pymoo's PSO", theirs, 5, max(excess))


def compared(
    work: str, ours: float, peer: str, theirs: float, target: int | None, worse_by: float
) -> list[object]:
    is_met = theirs / ours >= (target or 0) and worse_by < 1e-4
    return [
        work,
        f"{ours * 1000:.3g} ms",
        f"{peer}, {theirs * 1000:.3g} ms",
        f"{theirs / ours:,.0f}",
        target or "none",
        f"{max(worse_by, 0):.1g}",
        verdict(is_met) if target else "",
    ]


def main() -> None:
    warnings.simplefilter("ignore")  # the peers' own
    headers = ["Work", "wearplan", "Fastest peer", "Ratio", "Target", "At worst behind by", ""]
    print_table("Against the peers", headers, [*weibull_rows(), kijima_row(), *search_rows()])


if __name__ == "__main__":
    main()
