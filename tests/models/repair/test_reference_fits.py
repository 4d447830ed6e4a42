"""Published values, and those of SurPyval, for plain Weibull fits without frailty."""

import pytest
from pytest import approx

from tests.support.histories import public_histories
from wearplan.models.repair import RepairSpec, fit_repair
from wearplan.models.repair.diagnostics import laplace_trend


def plain_fit(histories, kind, spec=None):
    return next(
        fit for fit in fit_repair(histories, spec).fits if fit.model.kind == kind and not fit.has_frailty
    )


@pytest.mark.parametrize(
    ("name", "kind", "shape", "scale", "repair_factor", "log_likelihood"),
    [
        ("coating_machines", "minimal", 0.64412, 13.929, 1, None),
        ("coating_machines", "kijima1", 0.48413, 14.401, 0.0623, None),
        ("coating_machines", "kijima2", 0.45439, 10.775, 0.5809, None),
        ("crow_growth", "minimal", 0.6142, 4.0438, 1, None),
        ("halfbeak", "minimal", 2.7603, 5447.3, 1, None),
        ("valve_seats", "minimal", 1.40062, 570.77, 1, None),
        ("mettas_zhao", "kijima1", 1.2383, 1030.0, 0.1058, None),
        ("mettas_zhao", "kijima2", 1.3580, 1166.0, 0.5517, None),
        ("offroad_engines", "minimal", 2.1513, 16777.7, 1, -2124.595),
        ("offroad_engines", "renewal", 1.9751, 13994.3, 0, -2146.702),
        ("offroad_engines", "kijima1", 2.5366, 15515.0, 0.4444, -2114.516),
        ("offroad_engines", "kijima2", 2.4911, 15625.5, 0.5102, -2116.644),
    ],
)
def test_reference_values(name, kind, shape, scale, repair_factor, log_likelihood):
    fit = plain_fit(public_histories(name), kind)
    assert (fit.model.shape, fit.model.scale_hours, fit.model.repair_factor) == approx(
        (shape, scale, repair_factor), rel=1e-3
    )
    if log_likelihood:
        assert fit.log_likelihood == approx(log_likelihood, abs=1e-3)


def test_the_engines_preventive_repairs_as_medium_ones():
    fit = plain_fit(public_histories("offroad_engines", "medium"), "kijima1", RepairSpec(rate_factor=1))
    model = fit.model
    assert (model.shape, model.scale_hours, model.repair_factor, model.age_factor) == approx(
        (2.6587, 16036.1, 0.4538, 0.1085), rel=1e-3
    )
    assert fit.log_likelihood == approx(-2111.274, abs=1e-3)
    assert fit.is_selected
    assert fit.intervals.age_factor[0] < 0.1085 < fit.intervals.age_factor[1] < 0.4


def test_laplace_statistic_follows_the_textbook_formula():
    histories = public_histories("halfbeak")
    times, end = histories.ends_at[:-1], histories.ends_at[-1]
    expected = (times.mean() - end / 2) / (end / (12 * len(times)) ** 0.5)
    assert laplace_trend(histories).statistic == approx(expected)
    assert laplace_trend(histories).p_value < 1e-10
