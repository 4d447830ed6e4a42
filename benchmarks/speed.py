"""The calls that a run makes against their peers, in one run, as ratios.

python -m benchmarks.speed [weibull] [repair] [search]
"""

import random
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.reporting import chosen_parts, print_table, verdict
from benchmarks.simulation import simulate_group
from wearplan.examples.simulator import Truth
from wearplan.models.lifetime import fit_weibull
from wearplan.models.policy.case import JobCosts, PolicyOptions
from wearplan.models.policy.evaluator import Evaluator
from wearplan.models.policy.thresholds import RuleSearch
from wearplan.models.repair import Histories, fit_repair
from wearplan.models.repair.pooling import learn_priors, posterior_of
from wearplan.models.repair.posterior import fit_rate
from wearplan.models.search import OPTIMIZERS, Budget, Problem

GROUPS, POINTS, PEER_GROUPS = 1000, 60, 20
# About what a run's search takes before it stalls. Both swarms get exactly this.
POPULATION, EVALUATIONS = 40, 800


def timed(work: Callable[[int], Any], count: int) -> tuple[float, list[Any]]:
    """CPU seconds for each call, after one that warms up, and the calls' results."""
    work(0)
    started = time.thread_time()
    results = [work(place) for place in range(count)]
    return (time.thread_time() - started) / count, results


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
            distribution, failed = stats.weibull_min(shape, scale=scale), is_failure[group]
            theirs = (
                distribution.logpdf(hours[group][failed]).sum()
                + distribution.logsf(hours[group][~failed]).sum()
            )
            shortfall = max(shortfall, theirs - ours[group].log_likelihood)
    fastest = min(peers, key=peers.get)
    yield compared("`fit_weibull`, 60 points, censored", seconds, fastest, peers[fastest], None, shortfall)


def wearing_logs(count: int) -> list[Histories]:
    rng = random.Random(0)
    return [simulate_group(Truth("kijima1", 2.5, 1000, 0.3), 4, POINTS, rng)[0] for _ in range(count)]


def repair_rows() -> Iterator[list[object]]:
    from surpyval.recurrent import GeneralizedRenewal

    logs = wearing_logs(PEER_GROUPS)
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
    work = "`fit_repair`, 60 failures: four kinds, with and without frailty, and the posterior"
    yield compared(work, ours, "SurPyval's one Kijima I fit", theirs, 10, max(gaps))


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

    problems = [posterior_problem(log) for log in wearing_logs(8)]
    budget = Budget(POPULATION, iterations=None, evaluations=EVALUATIONS, stall_iterations=None)
    ours, solutions = timed(
        lambda place: OPTIMIZERS["gpso"](problems[place], np.random.default_rng(0), budget), len(problems)
    )
    theirs, found = timed(
        lambda place: minimize(ForPymoo(problems[place]), PSO(POPULATION), ("n_eval", EVALUATIONS), seed=0),
        len(problems),
    )
    excess = max(solution.cost / peer.F[0] - 1 for solution, peer in zip(solutions, found, strict=True))
    work = f"GPSO on the thresholds' cost over the posterior, {EVALUATIONS} evaluations each"
    yield compared(work, ours, "pymoo's PSO", theirs, None, excess)


def posterior_problem(log: Histories) -> Problem:
    fit = fit_rate(log)
    posterior = posterior_of(fit, learn_priors([fit], [""])[0], log)
    evaluator = Evaluator(posterior.model, JobCosts(failure=5.0, major=1.0, medium=0.2), posterior.draws)
    return RuleSearch(evaluator, PolicyOptions(), True).threshold_problem()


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
    parts = {"weibull": weibull_rows, "repair": repair_rows, "search": search_rows}
    chosen = chosen_parts(__doc__, list(parts))
    print_table("Against the peers", headers, (row for name in chosen for row in parts[name]()))


if __name__ == "__main__":
    main()
