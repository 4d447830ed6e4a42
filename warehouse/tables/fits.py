"""The fitted models, and the evidence on how good they are."""

from typing import Any

import sqlalchemy as sa

from .base import flag, group_key, integer, number, table, text


def _interval(name: str, unit: str = "") -> list[sa.Column[Any]]:
    return [
        number(
            f"{name}_{end}{unit}", f"The {side} end of the 95% interval for {name}{unit}, where estimated."
        )
        for end, side in (("low", "lower"), ("high", "upper"))
    ]


lifetime_fits = table(
    "lifetime_fits",
    "Each family's fit to the operating time between failures. The plan uses rate_models instead.",
    *group_key(),
    text("family", "exponential, weibull, weibull3 or exponentiated_weibull."),
    number("shape", "The Weibull shape; NULL where no estimate exists."),
    number("scale_hours", "The Weibull scale."),
    number("location_hours", "The time before which nothing fails; 0 except for weibull3."),
    number("power", "The power on the distribution function; 1 except for exponentiated_weibull."),
    *_interval("shape"),
    *_interval("scale", "_hours"),
    number("log_likelihood", "The log-likelihood, with densities per hour."),
    number("aic", "Akaike's criterion; lower is better."),
    integer("failures", "Gaps that ended in a failure."),
    integer("censored", "Gaps cut short by a major repair, retirement or now."),
    flag("is_selected", "Whether this is the group's best family."),
    text("remark", "Why no estimate exists, where none does."),
)

repair_models = table(
    "repair_models",
    "A plain Weibull fitted to the whole history under each repair kind, with and without frailty.",
    *group_key(),
    text("kind", "What a repair at failure does: minimal, renewal, kijima1 or kijima2."),
    text("family", "weibull, or exponential where the shape was not estimated."),
    number("shape", "The Weibull shape of the rate by virtual age; above 1 it rises."),
    number("scale_hours", "The Weibull scale, for a unit whose multiplier is 1."),
    number("location_hours", "The age before which nothing fails; only a handbook model has one."),
    number("repair_factor", "q: the share of age that a repair at failure leaves."),
    number("rate_factor", "a: each medium repair multiplies the rate by this."),
    number("age_factor", "b: the share of the age gained since the last repair that a medium one leaves."),
    *_interval("shape"),
    *_interval("scale", "_hours"),
    *_interval("repair_factor"),
    *_interval("rate_factor"),
    *_interval("age_factor"),
    flag("has_frailty", "Whether each unit has its own gamma-distributed rate multiplier."),
    number("frailty_variance", "The variance of those multipliers, whose mean is 1."),
    number("log_likelihood", "The log-likelihood; NULL for a handbook model."),
    flag("is_selected", "Whether this row describes the group best. rate_models adds the other causes."),
    text("basis", "log, fleet (leans on other groups), constant (few failures, no others) or handbook."),
)

rate_models = table(
    "rate_models",
    "The rate by which each group's ages are kept and its thresholds are set: wear, background and relapse.",
    *group_key(),
    number("probability_of_wear", "That part of the rate rises with age, by its log and the other groups'."),
    text("kind", "What a repair at failure is taken to do. Where that is in doubt, kijima1 in between."),
    number("shape", "The Weibull shape of the rate by virtual age; 1 where wear is unlikely."),
    number("shape_low", "The lower end of a 90% interval for the shape, if it wears."),
    number("shape_high", "The upper end."),
    number("scale_hours", "The Weibull scale, for a unit whose multiplier is 1."),
    number("location_hours", "The age before which nothing wears; only a handbook model has one."),
    number("repair_factor", "q: the share of age that a repair at failure leaves."),
    number("rate_factor", "a: each medium repair multiplies the wear by this."),
    number("age_factor", "b: the share of the age gained since the last repair that a medium one leaves."),
    number("background_per_hour", "Failures per operating hour beside the wear, which no repair prevents."),
    number("other_modes_per_hour", "A unit's failures per hour by the named modes that do not wear."),
    number("quick_relapse", "The cumulative hazard that each failure adds."),
    number("quick_relapse_hours", "The operating hours within which three quarters of it have passed."),
    number("slow_relapse", "A second such term, which fades more slowly."),
    number("slow_relapse_hours", "The same for it."),
    number("relapse_share", "The share of the log's failures that are put down to relapse."),
    number("frailty_variance", "The variance of the units' multipliers."),
    text("fallback", "NULL. Release 0.2 named here what stood in for a model that the log contradicted."),
    flag("has_converged", "Whether the sampling of the posterior passed its check."),
)

model_checks = table(
    "model_checks",
    "Tests of each group's selected model.",
    *group_key(),
    integer("units", "Units in the group, retired ones included."),
    integer("failures", "Failures that were fitted."),
    number("operating_hours", "Operating hours observed."),
    number("wear_ratio", "Twice the log-likelihood gained over a constant rate; negative if the rate falls."),
    flag("is_wearing", "Whether the evidence supports a rising rate."),
    number("laplace_statistic", "Laplace's trend statistic between major repairs; positive if worsening."),
    number("laplace_p_value", "Its two-sided p-value."),
    number("residual_distance", "The Kolmogorov distance of the residuals from a unit exponential."),
    number("residual_p_value", "Its p-value; a small one means that the model does not fit."),
)

probability_plots = table(
    "probability_plots",
    "Points for a Weibull probability plot of the gaps between failures.",
    *group_key(),
    number("gap_hours", "The length of a gap that ended in a failure."),
    number("failed_share", "The Kaplan-Meier share of gaps that are this short."),
)

cumulative_failures = table(
    "cumulative_failures",
    "The mean cumulative function: failures per unit by the operating hours since it was first seen.",
    *group_key(),
    number("age_hours", "Operating hours since the unit was first seen."),
    number("observed_failures", "Nelson's estimate from the log."),
    number("modelled_failures", "The selected model's."),
)

forecast_scores = table(
    "forecast_scores",
    "A rolling-origin backtest: each model fitted to earlier failures and scored on later gaps.",
    *group_key(),
    text("model", "pooled_weibull, physical or bp_lstm."),
    number("log_score", "The held-out log-likelihood, survivals included, per gap; higher is better."),
    number("pinball_loss", "The mean pinball loss of p10, p50 and p90, in hours; lower is better."),
    number("coverage_80", "The share of gaps between p10 and p90; 0.8 is right."),
    integer("gaps", "Later gaps that ended in a failure."),
    number("gain", "The log score gained over the model before it in the list above."),
    number("gain_error", "The standard error of that gain."),
    flag("is_selected", "Whether the group's forecasts use this model."),
    number("brier_30d", "The mean squared error of its 30-day chances at up to three cuts; lower is better."),
    number("recent_rate_brier_30d", "The same for each unit's last half-year, shrunk to its group's mean."),
)

forecast_checks = table(
    "forecast_checks",
    "Earlier runs' forecasts against what then happened.",
    *group_key(),
    integer("forecasts", "Forecasts checked: the earliest for each gap."),
    integer("failures", "How many of them have ended in a failure."),
    number("expected_failures", "How many should have, by the forecasts."),
    number("coverage_80", "The share between p10 and p90, open gaps counted by their chance."),
    flag("is_drifting", "Whether the two counts differ by more than chance allows."),
)
