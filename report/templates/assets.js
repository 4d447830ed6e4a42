// The search box, and one asset's failure rate, facts and jobs.

const MOST_MATCHES = 12;
const RATE_HOURS = 1000;
let shownAsset;

// Where the two thresholds are the same, every repair is major and one line is enough.
const ownMajorRate = (unit) => (unit.major_rate === unit.medium_rate ? NaN : unit.major_rate);

function drawRates(chart, unit, group, rates, jobs) {
  const times = rates.map((row) => now + (row.hours_from_now / group.hours_per_day) * DAY_MS);
  const curve = (name, column, line) => ({
    name,
    mode: "lines",
    line,
    x: times.map(isoTime),
    y: rates.map((row) => RATE_HOURS * row[column]),
    hovertext: rates.map((row, at) => `${name}: ${amount(RATE_HOURS * row[column])}<br>${dateText(times[at])}`),
  });
  // Left alone, a rate can climb so far that the plan's own curve would lie flat on the axis.
  const highest = (...values) => Math.max(0, ...values.filter(Number.isFinite));
  const work = jobs.filter((job) => job.action !== "minor");
  const usual = highest(...pluck(rates, "planned_rate").slice(1), ...pluck(work, "failure_rate"), unit.medium_rate);
  const all = highest(usual, unit.major_rate, rates[0].planned_rate, ...pluck(rates, "unplanned_rate"));
  const top = 1.08 * Math.min(all, 2.5 * usual || all);
  const threshold = (name, rate, line) => ({
    name,
    mode: "lines",
    line,
    hoverinfo: "skip",
    x: rate <= top ? [times[0], times.at(-1)].map(isoTime) : [],
    y: [RATE_HOURS * rate, RATE_HOURS * rate],
  });
  const differs = rates.some((row) => row.planned_rate !== row.unplanned_rate);
  const traces = [
    curve(differs ? "With the plan" : "Failure rate", "planned_rate", lineOf("major")),
    ...(differs ? [curve("Without repairs", "unplanned_rate", lineOf("quiet", "dot", 1.5))] : []),
    threshold("Repair threshold", unit.medium_rate, lineOf("failure", "dash", 1.5)),
    threshold("Major threshold", ownMajorRate(unit), lineOf("alarm", "dash", 1.5)),
    ...jobTraces(work, (job) => RATE_HOURS * job.failure_rate),
  ];
  return draw(chart, traces, {
    height: 330,
    xaxis: dateAxis(),
    yaxis: axis(`Failures per 1,000 ${hoursName(group)}`, { range: [0, RATE_HOURS * top] }),
  });
}

function lastText(day, meterHours, group) {
  if (Number.isFinite(day)) return `, the last on ${dateText(timeOf(day))}`;
  return Number.isFinite(meterHours) ? `, the last at ${ageText(meterHours, group)}` : "";
}

function unitFacts(unit, group) {
  const within = (hours) => span(hours / group.hours_per_day);
  const rate = (value) => `${amount(RATE_HOURS * value)} failures per ${ageText(RATE_HOURS, group)}`;
  const repairs = unit.mediums + unit.majors ? `${figure(unit.mediums)} medium and ${figure(unit.majors)} major` : "none";
  const hasForecast = Number.isFinite(unit.probability_30d);
  const facts = [
    ["Location", unit.location],
    ["Chance of a failure in 30 days, if nothing is done", hasForecast && chance(unit.probability_30d)],
    [
      "Next failure, if nothing is done",
      group.hours_per_day && hasForecast &&
        `in about ${within(unit.p50_hours)}; 8 times in 10, between ${within(unit.p10_hours)} and ${within(unit.p90_hours)}`,
    ],
    ["Failures in the log", figure(unit.failures) + lastText(unit.last_failure_day, unit.last_failure_meter_hours, group)],
    ["Repairs in the log", repairs + lastText(unit.last_repair_day, unit.last_repair_meter_hours, group)],
    ["Failure rate against its group's", Math.abs(unit.rate_multiplier - 1) >= 0.05 && `${unit.rate_multiplier.toFixed(2)} times`],
    ["A repair is due at", unit.medium_rate >= 0 && rate(unit.medium_rate)],
    ["It is major if the rate would reach", ownMajorRate(unit) >= 0 && rate(unit.major_rate)],
  ].filter(([, value]) => value);
  return element("dl", "", ...facts.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]));
}

function jobList(jobs, group) {
  const work = jobs.filter((job) => job.action !== "minor");
  const failures = jobs.filter((job) => job.action === "minor").map((job) => dateText(timeOf(job.due_day)));
  const columns = [
    ["Due", "date", (job) => dateText(timeOf(job.due_day))],
    ["Repair", "", (job) => element("span", `tag ${job.action}`, job.action)],
    ["Why then", "quiet", (job) => job.reason],
    [`Cost (${group.cost_unit})`, "number wide", (job) => figure(job.cost)],
    ["A week's delay adds", "number wide", (job) => amount(job.week_delay_cost || NaN)],
  ];
  const later = failures.length > 3 ? `, and ${figure(failures.length - 3)} more` : "";
  const ready = `Be ready for a failure around ${failures.slice(0, 3).join(", ")}${later}. This is a prediction, not a work order.`;
  const steps = "The curve drops at each repair's best moment. The mark is on its day in the calendar.";
  return [
    element("p", "lead", work.length ? steps : ""),
    work.length ? tableOf(columns, work, "stacked") : element("p", "", `No work order within the horizon. ${group.reason}`),
    element("p", "note", failures.length ? ready : ""),
  ];
}

function showUnit(place) {
  const unit = rowAt(tables.units, place);
  const group = rowAt(tables.groups, unit.group);
  const [rates, jobs] = [rowsOf(tables.rates, place), rowsOf(tables.jobs, place)];
  const chart = element("div", "chart");
  const view = element(
    "div",
    "unit-view",
    element("h3", "", unitName(place), " ", element("span", "unit quiet", unit.asset_class === "all" ? "" : `· ${unit.asset_class}`)),
    element("div", "pair", chart, unitFacts(unit, group)),
  );
  byId("asset-detail").append(view);
  if (unit.is_retired) return sayInstead(chart, "It is retired, so it has no plan.");
  if (isLeftOut(unit)) return sayInstead(chart, `${LEFT_OUT} So does wearplan explain.`);
  if (!rates.length) return sayInstead(chart, `It has no plan. ${group.model ?? ""}`);
  view.append(...jobList(jobs, group));
  const signals = showSignals(chart.parentElement, place, group);
  return Promise.all([drawRates(chart, unit, group, rates, jobs), ...signals]);
}

function markShownAsset() {
  for (const button of byId("asset-matches").querySelectorAll("button")) {
    button.setAttribute("aria-pressed", button.value === shownAsset);
  }
}

function showAsset(asset) {
  shownAsset = asset;
  markShownAsset();
  byId("asset-detail").querySelectorAll(".chart").forEach(clearChart);
  byId("asset-detail").replaceChildren();
  return Promise.all(placesOf(tables.units).filter((place) => tables.units.columns.asset[place] === asset).map(showUnit));
}

function startAssets(search) {
  const { asset, asset_name, asset_class, location, rank } = tables.units.columns;
  const byRisk = placesOf(tables.units).sort((one, other) => rank[one] - rank[other]);
  const searched = (place) => [asset, asset_name, asset_class, location].map((column) => column[place]).join("\n");
  const texts = new Map(byRisk.map((place) => [asset[place], searched(place).toLowerCase()]));
  const labels = new Map(byRisk.map((place) => [asset[place], assetLabel(place)]));
  const list = () => {
    const wanted = search.value.trim().toLowerCase();
    const isExact = (name) => name.toLowerCase() === wanted;
    const matches = [...texts.keys()].filter((name) => texts.get(name).includes(wanted));
    matches.sort((one, other) => isExact(other) - isExact(one));
    const buttons = matches.slice(0, MOST_MATCHES).map((name) => {
      const button = element("button", "", labels.get(name));
      button.value = name;
      button.onclick = () => showAsset(name);
      return button;
    });
    const rest = matches.length - buttons.length;
    const remark = !matches.length ? "No asset matches." : rest ? `and ${figure(rest)} more` : "";
    byId("asset-matches").replaceChildren(...buttons, element("span", "quiet", remark));
    markShownAsset();
    return matches;
  };
  search.oninput = () => {
    const matches = list();
    if (matches.length === 1 && matches[0] !== shownAsset) showAsset(matches[0]);
  };
  search.onkeydown = ({ key }) => {
    if (key === "Enter") list().slice(0, 1).forEach(showAsset);
  };
  const [riskiest] = list();
  return showAsset(document.querySelector("#work-orders [data-asset]")?.dataset.asset ?? riskiest);
}
