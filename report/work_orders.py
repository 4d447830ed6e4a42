"""The schedule as one-off work orders, in the columns that a CMMS imports."""

import numpy as np
import pandas as pd

from .wording.phrases import ASSUMED_NOTE
from .wording.week import KIND_NAMES

COLUMNS = [
    "asset",
    "title",
    "due_date",
    "duration_hours",
    "priority",
    "type",
    "job_id",
    "component",
    "reason",
]
PREVENTIVE, PREDICTED = "Preventive", "Predicted failure"
# A job is urgent where a week's delay costs this share of the job itself.
URGENT_SHARE = 0.1


def work_orders(jobs: pd.DataFrame) -> pd.DataFrame:
    """The schedule's rows, with those of COLUMNS that they lack, and `subject`: the title without the id."""
    is_predicted = jobs["is_predicted"]
    is_urgent = (
        jobs["is_urgent"]
        | (jobs["status"] != "planned")
        | jobs["is_past_reliability_limit"].eq(True)
        | (jobs["week_delay_cost"] > URGENT_SHARE * jobs["cost"])
    )
    assets = jobs["asset"] + (" (" + jobs["asset_name"] + ")").fillna("")
    names = assets.where(jobs["component"] == "", assets + " / " + jobs["component"])
    unnamed = jobs["action"].map(KIND_NAMES).astype("str").mask(is_predicted, "Be ready for a failure")
    subjects = jobs["task"].astype("str").fillna(unnamed) + ": " + names
    return jobs.assign(
        subject=subjects,
        # Some systems import no outside id. A predicted failure's id lasts one night, and is left out.
        title=subjects.where(is_predicted, subjects + " [" + jobs["job_id"] + "]"),
        priority=pd.array(np.select([is_predicted, is_urgent], ["Low", "High"], "Medium"), dtype="str"),
        type=pd.array(np.where(is_predicted, PREDICTED, PREVENTIVE), dtype="str"),
        reason=jobs["reason"].where(jobs["cost_basis"] != "assumed", jobs["reason"] + f" {ASSUMED_NOTE}"),
    )
