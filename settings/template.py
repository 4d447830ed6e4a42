"""The commented wearplan.toml that `wearplan init` writes.

Every setting is commented out. A line that begins with "#" and no space is a setting ready to be used.
"""

TEMPLATE = """\
# wearplan's settings. Every key may be left out. To use one, remove its "#" and that of its [table].
# A value shown is the default, unless it is marked as an example.

#plant = "north"            # example: keeps its events apart from other plants' in a shared calendar
#currency = "EUR"
#timezone = "UTC"           # of the plant and of its logs, such as "Europe/Berlin"
#horizon_hours = 4380       # how far ahead the schedule lists; it never changes the policy
#hours_per_day = 24         # operating hours in a calendar day
#seed = 0

# A job costs materials + hours * (downtime_per_hour + labour_per_hour); a failure costs minor + breakdown.
# These prices are examples. Enter your own: until then, every result says what it assumed.
#[costs]
#downtime_per_hour = 800
#planned_downtime_share = 1.0  # an hour of a planned stop costs this share of that
#labour_per_hour = 60
#minor = { materials = 50, hours = 0 }
#medium = { materials = 400, hours = 2, per_age_hour = 0 }
#major = { materials = 3000, hours = 7 }
#breakdown = { materials = 0, hours = 12 }

# What repairs do to wear. A factor left out is estimated from the log.
#[repair]
#on_failure = "auto"        # auto | minimal | renewal | kijima1 | kijima2
#repair_factor = 0.5        # example: the share of age that stays after a failure's repair
#rate_factor = 1.08         # example: each medium repair multiplies the failure rate by this
#age_factor = 0.95          # example: the share of new age that stays after a medium repair

# A known Weibull replaces the fit and the network. A prior shape, in its place, is updated by the log.
#[model]
#shape = 2.5                # example
#scale_hours = 1000         # example
#location_hours = 0
#prior_shape = 2.5          # example
#prior_shape_range = [2, 3] # example: holds the shape nine times in ten

#[policy]
#strategy = "dynamic"       # dynamic | common_interval | finite_horizon | reliability | importance | age
#optimizer = "gpso"         # gpso | pso | ga | aco | iabc | cuckoo | psocs; by default the strategy's own
#min_reliability = 0.875    # example: least chance of no failure between two medium or major repairs
#min_machine_reliability = 0.8  # example: the same for a machine of several components
#medium_rate = 0.001        # example: fixed thresholds, in failures an operating hour, instead of a search
#major_rate = 0.002         # example
#max_mediums = 5            # example: most medium repairs between two major ones
#end_hours = 20000          # example: when service ends; or, instead, end_date = 2030-12-31
#needs_shutdown = false     # whether medium and major repairs wait for one of calendar.shutdowns
#review_hours = 24          # example: with readings, operating hours until a plan can next be acted on

#[spares]
#lead_days = 30             # from the order of a spare to its delivery
#service_level = 0.95       # the chance that the stock lasts until then

#[forecast]
#network = "auto"           # auto | always | never
#loss = "likelihood"        # likelihood | squared_error
#hidden_units = 16

#[calendar]
#working_days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
#holidays = [2027-01-01]    # example
#crew_hours_per_day = 16    # example
#day_starts = 08:00:00
#shutdowns = [{ start = 2027-08-02, end = 2027-08-13 }]  # example
#frozen_days = 7            # jobs this near keep their date from one run to the next
#trades = { MECH = 16 }     # example: each trade's labour hours on a working day

#[nightly]
#cron = "0 2 * * *"
#stale_after_hours = 36     # results older than this are reported as stale
#timeout_minutes = 120      # a run that takes longer is ended, and fails
#keep_runs = 60
#dask = "tcp://scheduler:8786"  # example: a Dask cluster for the tasks
#postgres_schema = "wearplan"

# Each order's part, problem and action are read from its text. These are your own terms for that.
#[text]
#merge = { hose = ["hydraulic line", "flexi"] }  # example: other words for a part, a problem or an action
#strike = ["warranty"]      # example: words that name no part or problem
#components = ["hose"]      # example: parts that get a model and a plan of their own

# A class, or one of its components, overrides hours_per_day, costs, repair, model, policy, spares and limits.
#[classes.pump]             # example
#hours_per_day = 16
#limits.vibration_mm_s = { high = 7.1 }   # a signal's limit, high or low: renew the unit before it
#[classes.pump.components.seal]
#costs.major = { materials = 900, hours = 3 }

# A log with the columns asset and time needs no mapping. For any other file,
# `wearplan init --from FILE` adds a [[sources]] mapping below; for a database, use --database and --query.
"""
