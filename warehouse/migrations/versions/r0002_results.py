"""Runs and their results."""

from alembic import op

revision = "0002"
down_revision = "0001"

TABLES = {
    "allocation_front": """
        "study" TEXT, "allocated_at" TIMESTAMPTZ, "design" BIGINT, "reliability" DOUBLE, "cost" DOUBLE,
        "cost_unit" TEXT, "target_reliability" DOUBLE, "is_compromise" BOOLEAN, "is_cheapest" BOOLEAN
    """,
    "allocation_designs": """
        "study" TEXT, "allocated_at" TIMESTAMPTZ, "design" BIGINT, "subsystem" TEXT, "reliability" DOUBLE,
        "cost" DOUBLE
    """,
    "allocation_subsystems": """
        "study" TEXT, "allocated_at" TIMESTAMPTZ, "subsystem" TEXT, "modules" TEXT, "root_modules" TEXT,
        "truth_degree" DOUBLE, "failure_weight" DOUBLE, "development_weight" DOUBLE,
        "present_reliability" DOUBLE, "max_reliability" DOUBLE, "cheapest_reliability" DOUBLE,
        "cheapest_cost" DOUBLE, "compromise_reliability" DOUBLE, "compromise_cost" DOUBLE
    """,
    "allocation_sensitivity": """
        "study" TEXT, "allocated_at" TIMESTAMPTZ, "caution" DOUBLE, "cheapest_cost" DOUBLE,
        "compromise_reliability" DOUBLE, "compromise_cost" DOUBLE
    """,
    "lifetime_fits": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "family" TEXT, "shape" DOUBLE,
        "scale_hours" DOUBLE, "location_hours" DOUBLE, "power" DOUBLE, "shape_low" DOUBLE,
        "shape_high" DOUBLE, "scale_low_hours" DOUBLE, "scale_high_hours" DOUBLE, "log_likelihood" DOUBLE,
        "aic" DOUBLE, "failures" BIGINT, "censored" BIGINT, "is_selected" BOOLEAN, "remark" TEXT
    """,
    "repair_models": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "kind" TEXT, "family" TEXT, "shape" DOUBLE,
        "scale_hours" DOUBLE, "location_hours" DOUBLE, "repair_factor" DOUBLE, "rate_factor" DOUBLE,
        "age_factor" DOUBLE, "shape_low" DOUBLE, "shape_high" DOUBLE, "scale_low_hours" DOUBLE,
        "scale_high_hours" DOUBLE, "repair_factor_low" DOUBLE, "repair_factor_high" DOUBLE,
        "rate_factor_low" DOUBLE, "rate_factor_high" DOUBLE, "age_factor_low" DOUBLE,
        "age_factor_high" DOUBLE, "has_frailty" BOOLEAN, "frailty_variance" DOUBLE,
        "log_likelihood" DOUBLE, "is_selected" BOOLEAN, "basis" TEXT
    """,
    "model_checks": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "units" BIGINT, "failures" BIGINT,
        "operating_hours" DOUBLE, "wear_ratio" DOUBLE, "is_wearing" BOOLEAN, "laplace_statistic" DOUBLE,
        "laplace_p_value" DOUBLE, "residual_distance" DOUBLE, "residual_p_value" DOUBLE
    """,
    "probability_plots": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "gap_hours" DOUBLE, "failed_share" DOUBLE
    """,
    "cumulative_failures": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "age_hours" DOUBLE,
        "observed_failures" DOUBLE, "modelled_failures" DOUBLE
    """,
    "forecast_scores": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "model" TEXT, "log_score" DOUBLE,
        "pinball_loss" DOUBLE, "coverage_80" DOUBLE, "gaps" BIGINT, "gain" DOUBLE, "gain_error" DOUBLE,
        "is_selected" BOOLEAN
    """,
    "forecast_checks": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "forecasts" BIGINT, "failures" BIGINT,
        "expected_failures" DOUBLE, "coverage_80" DOUBLE, "is_drifting" BOOLEAN
    """,
    "maintenance_schedule": """
        "run_id" BIGINT, "asset" TEXT, "component" TEXT, "asset_class" TEXT, "job_id" TEXT,
        "sequence" BIGINT, "action" TEXT, "due_at" TIMESTAMPTZ, "due_date" DATE, "hours_from_now" DOUBLE,
        "status" TEXT, "is_frozen" BOOLEAN, "failure_rate" DOUBLE, "failure_probability" DOUBLE,
        "duration_hours" DOUBLE, "cost" DOUBLE, "cost_basis" TEXT, "strategy" TEXT, "reason" TEXT,
        "best_at" TIMESTAMPTZ, "calendar_cost" DOUBLE, "shared_stop_saving" DOUBLE,
        "week_delay_cost" DOUBLE, "is_past_reliability_limit" BOOLEAN
    """,
    "crew_days": """
        "run_id" BIGINT, "asset" TEXT, "component" TEXT, "asset_class" TEXT, "job_id" TEXT,
        "work_date" DATE, "crew_hours" DOUBLE
    """,
    "schedule_changes": """
        "run_id" BIGINT, "asset" TEXT, "component" TEXT, "asset_class" TEXT, "job_id" TEXT, "change" TEXT,
        "action" TEXT, "previous_action" TEXT, "due_at" TIMESTAMPTZ, "previous_due_at" TIMESTAMPTZ,
        "moved_days" DOUBLE, "reason" TEXT
    """,
    "thresholds": """
        "run_id" BIGINT, "asset" TEXT, "component" TEXT, "asset_class" TEXT, "strategy" TEXT,
        "medium_rate" DOUBLE, "major_rate" DOUBLE, "max_mediums" BIGINT, "reliability_threshold" DOUBLE,
        "interval_hours" DOUBLE, "limit_hours" DOUBLE, "is_binding" BOOLEAN, "cost_per_hour" DOUBLE,
        "run_to_failure_cost_per_hour" DOUBLE, "cost_basis" TEXT, "reason" TEXT
    """,
    "failure_forecasts": """
        "run_id" BIGINT, "asset" TEXT, "component" TEXT, "asset_class" TEXT, "p10_hours" DOUBLE,
        "p50_hours" DOUBLE, "p90_hours" DOUBLE, "probability_30d" DOUBLE, "model" TEXT,
        "rate_multiplier" DOUBLE, "failure_rate" DOUBLE, "age_hours" DOUBLE, "virtual_age_hours" DOUBLE,
        "mediums_since_major" BIGINT
    """,
    "failure_rates": """
        "run_id" BIGINT, "asset" TEXT, "component" TEXT, "asset_class" TEXT, "hours_from_now" DOUBLE,
        "planned_rate" DOUBLE, "unplanned_rate" DOUBLE
    """,
    "group_plans": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "strategy" TEXT, "units" BIGINT,
        "hours_per_day" DOUBLE, "has_preventive_repairs" BOOLEAN, "cost_per_year" DOUBLE,
        "run_to_failure_cost_per_year" DOUBLE, "present_practice_cost_per_year" DOUBLE,
        "saving_per_year" DOUBLE, "saving_low_per_year" DOUBLE, "saving_high_per_year" DOUBLE,
        "cost_basis" TEXT, "reason" TEXT
    """,
    "policy_comparison": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "policy" TEXT, "is_chosen" BOOLEAN,
        "cost_per_hour" DOUBLE, "failures_per_year" DOUBLE, "availability" DOUBLE, "cost_basis" TEXT,
        "description" TEXT
    """,
    "cost_curves": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "first_repair_hours" DOUBLE,
        "cost_per_hour" DOUBLE, "is_chosen" BOOLEAN
    """,
    "horizon_options": """
        "run_id" BIGINT, "asset" TEXT, "component" TEXT, "asset_class" TEXT, "repairs" BIGINT,
        "total_cost" DOUBLE, "is_chosen" BOOLEAN
    """,
    "job_costs": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "action" TEXT, "cost" DOUBLE,
        "duration_hours" DOUBLE, "cost_basis" TEXT
    """,
    "runs": """
        "run_id" BIGINT, "flow" TEXT, "status" TEXT, "started_at" TIMESTAMPTZ, "finished_at" TIMESTAMPTZ,
        "as_of" TIMESTAMPTZ, "as_of_meter_hours" DOUBLE, "classes" TEXT, "timezone" TEXT, "currency" TEXT,
        "groups_fitted" BIGINT, "groups_reused" BIGINT, "network_start" TEXT, "stage_seconds" TEXT,
        "error" TEXT, "settings" TEXT, "version" TEXT
    """,
    "notices": """
        "run_id" BIGINT, "level" TEXT, "code" TEXT, "message" TEXT, "asset_class" TEXT, "component" TEXT,
        "asset" TEXT
    """,
    "stored_models": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "fit" TEXT
    """,
    "stored_backtests": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "backtest" TEXT
    """,
    "stored_rules": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "inputs" TEXT, "rules" TEXT
    """,
    "network_weights": """
        "run_id" BIGINT, "name" TEXT, "shape" TEXT, "values" BLOB
    """,
    "unit_marks": """
        "run_id" BIGINT, "asset" TEXT, "component" TEXT, "asset_class" TEXT, "fingerprint" BIGINT,
        "services" BIGINT, "failures" BIGINT
    """,
}


def upgrade() -> None:
    for name, columns in TABLES.items():
        op.execute(f"CREATE TABLE {name} ({columns})")
