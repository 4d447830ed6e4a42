"""The HTML report: one file that needs no network.

What a planner reads first is written here as HTML. Charts, and the choice of a group or an asset, are left to
the page's scripts.
"""

import base64
import hashlib
import importlib.util
import json
from functools import cache, partial
from pathlib import Path

import jinja2
from markupsafe import Markup

from ..models.history.age_unit import HOURS
from ..settings.notices import counted
from ..settings.plant import Settings
from ..warehouse import asset_queries
from ..warehouse import report_queries as queries
from ..warehouse.chance_queries import failure_chances
from ..warehouse.load_queries import how_read
from ..warehouse.published import Published
from ..warehouse.report_queries import Record
from ..warehouse.review_queries import advice_totals, lacks_failures
from .cause_data import cause_context
from .chart_data import chart_data
from .review_data import review_context
from .summary import READING_CODES, amount, group_name
from .text import printable
from .week_data import week_context
from .wording import advice, evidence, phrases, review, savings
from .wording.assets import age_unit_of, asset_label

TEMPLATES = Path(__file__).with_name("templates")
SCRIPTS = (
    "data.js",
    "dom.js",
    "charts.js",
    "review.js",
    "causes.js",
    "timeline.js",
    "groups.js",
    "signals.js",
    "assets.js",
    "start.js",
)
MOST_BYTES = 14_500_000  # as an attachment it grows by a third, and many mail servers stop at 20 MB
MOST_ROWS, MOST_LISTED, MOST_GROUPS = 10, 50, 300


def render_report(published: Published, most_bytes: int = MOST_BYTES) -> str:
    designs, subsystems = queries.allocation(published)
    groups = queries.groups(published) if published.run else []
    context = _plan(published, published.run, groups) if published.run else {}
    environment = _environment()
    body = environment.get_template("body.html").render(
        context, run=published.run, designs=designs, subsystems=subsystems
    )
    scripts, policy = _scripts()
    page = partial(
        environment.get_template("page.html").render,
        run=published.run,
        body=Markup(body),
        scripts=scripts,
        policy=policy,
    )
    if published.run is None:
        return page(data=Markup('{"tables": {}}'))
    room = most_bytes - len(page(data="").encode())
    return page(data=Markup(chart_data(published, groups, published.run, room)))


def load_templates() -> None:
    """Compile them ahead of the first report."""
    for path in TEMPLATES.glob("*.html"):
        _environment().get_template(path.name)
    _scripts()


def _plan(published: Published, run: Record, groups: list[Record]) -> Record:
    notices = queries.notices(published)
    doubts = {notice["code"]: notice for notice in notices if notice["code"] in READING_CODES}  # the newest
    plans = [group for group in groups if group["cost_basis"]]
    return {
        "statements": how_read(published, only_new=False)[-MOST_LISTED:],
        "is_newly_read": bool(how_read(published, only_new=True)),
        "doubts": list(doubts.values()),
        "label": partial(asset_label, names=asset_queries.asset_names(published)),
        "age_units": {group["asset_class"]: age_unit_of(group) for group in groups},
        "currency": run["currency"],
        "horizon_hours": json.loads(run["settings"]).get("horizon_hours", Settings().horizon_hours),
        "groups": groups,
        "week": week_context(published),
        "review": review_context(published),
        "causes": cause_context(published),
        "lacks_failures": lacks_failures(published),
        "totals": savings.totals(plans),
        "headlines": savings.headlines(plans, advice_totals(published), run["currency"]),
        "counts": queries.job_counts(published),
        "work_orders": queries.first_work_orders(published, MOST_ROWS),
        "chances": failure_chances(published, MOST_ROWS),
        "has_timeline": queries.has_dated_jobs(published),
        "months": queries.months(published),
        "calendar_costs": queries.calendar_costs(published),
        "changes": queries.changes(published, MOST_LISTED),
        "change_counts": queries.change_counts(published),
        "scores": queries.forecast_scores(published),
        "notices": _by_level_and_code(notices),
        "loads": queries.latest_loads(published, MOST_LISTED),
        "rejected": queries.rejected_rows(published, MOST_LISTED),
    }


def _by_level_and_code(notices: list[Record]) -> dict[str, dict[str, list[Record]]]:
    levels: dict[str, dict[str, list[Record]]] = {"warning": {}, "assumption": {}, "info": {}}
    for notice in notices:
        # These two have a section of their own.
        if notice["code"] not in ("repairs_do_not_pay", "calendar_cost"):
            levels[notice["level"]].setdefault(notice["code"], []).append(notice)
    return levels


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    words = (phrases.chance, phrases.change_words, counted, phrases.day, phrases.figure, phrases.unit_of)
    environment.filters |= {each.__name__: each for each in (*words, amount, group_name)}
    environment.filters["order_table"] = evidence.order_table
    environment.filters |= {
        each.__name__: each for each in (advice.ranking_note, advice.worth, review.about, review.subject)
    }
    environment.filters["whole"] = "{:,.0f}".format
    environment.globals |= {
        "HOURS": HOURS,
        "READING_CODES": READING_CODES,
        "ASSUMED_NOTE": phrases.ASSUMED_NOTE,
        "NOTHING_FOUND": advice.NOTHING_FOUND,
        "NOTHING_TO_JUDGE": savings.NOTHING_TO_JUDGE,
        "MODELS": phrases.MODELS,
        "MOST_GROUPS": MOST_GROUPS,
        "MOST_LISTED": MOST_LISTED,
    }
    return environment


@cache
def _scripts() -> tuple[list[Markup], str]:
    """Plotly and the page's own code, and a policy that lets a browser run those two and fetch nothing."""
    # Importing plotly would cost more time than the rest of a small report.
    plotly = importlib.util.find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise ModuleNotFoundError("The report needs plotly. Install it: pip install plotly")
    scripts = [
        (Path(plotly.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
        "\n".join((TEMPLATES / name).read_text(encoding="utf-8") for name in SCRIPTS),
    ]
    hashes = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    sources = " ".join(f"'sha256-{each}'" for each in hashes)
    policy = f"default-src 'none'; script-src {sources}; style-src 'unsafe-inline'; img-src data: blob:"
    return [Markup(script) for script in scripts], policy
