// One group's evidence: three charts and the policies compared.

const weibullHeight = (share) => Math.log(-Math.log1p(-share));

function logAxis(title, values) {
  const decades = Math.log10(Math.max(...values) / Math.min(...values));
  return axis(title, { type: "log", dtick: decades > 2 ? Math.ceil(decades / 5) : "D2", tickformat: ",~g", minorloglabels: "complete" });
}

function drawWeibull(chart, group, rows) {
  const points = rows.filter((row) => row.gap_hours > 0 && row.failed_share > 0 && row.failed_share < 1);
  if (!points.length) return sayInstead(chart, "The log has no time between failures to plot.");
  const gaps = pluck(points, "gap_hours");
  const heights = points.map((row) => weibullHeight(row.failed_share));
  const ends = [gaps[0] / 1.5, gaps.at(-1) * 1.5];
  const range = [Math.min(...heights, -1.5) - 0.4, Math.max(...heights, 0.6) + 0.4];
  const shares = [0.0001, 0.001, 0.01, 0.05, 0.2, 0.5, 0.9, 0.999];
  const traces = [
    {
      name: "Observed",
      mode: "markers",
      marker: { size: 6, color: colour("medium") },
      x: gaps,
      y: heights,
      hovertext: points.map((row) => `${amount(100 * row.failed_share)}% of gaps end by ${ageText(row.gap_hours, group)}`),
    },
    {
      name: "Weibull fit",
      mode: "lines",
      line: lineOf("major"),
      hoverinfo: "skip",
      x: Number.isFinite(group.plot_shape) ? ends : [],
      y: ends.map((hours) => group.plot_shape * Math.log(hours / group.plot_scale_hours)),
    },
  ];
  const ticks = { tickvals: shares.map(weibullHeight), ticktext: shares.map((share) => `${amount(100 * share)}%`) };
  return draw(chart, traces, {
    xaxis: { ...logAxis(capital(hoursName(group)), ends), range: ends.map(Math.log10) },
    yaxis: axis("Failed by then", { range, ...ticks }),
  });
}

function drawCumulative(chart, group, rows) {
  if (!rows.length) return sayInstead(chart, "The log has no history to compare with a model.");
  const trace = (name, column, line) => ({
    name,
    mode: "lines",
    line,
    x: pluck(rows, "age_hours"),
    y: pluck(rows, column),
    hovertext: rows.map((row) => `${name}: ${amount(row[column])} failures by ${ageText(row.age_hours, group)}`),
  });
  const traces = [
    trace("Observed", "observed_failures", lineOf("medium", "solid", 3)),
    trace("Model", "modelled_failures", lineOf("major", "dot")),
  ];
  return draw(chart, traces, {
    xaxis: axis(`${capital(hoursName(group))} since first seen`, { separatethousands: true }),
    yaxis: axis("Failures", { rangemode: "tozero" }),
  });
}

function drawCosts(chart, group, rows, policies) {
  if (!rows.length) return sayInstead(chart, "This group's plan has no cost curve.");
  const trace = (name, chosen, look) => ({
    name,
    ...look,
    x: pluck(chosen, "first_repair_hours"),
    y: pluck(chosen, "cost_per_hour"),
    hovertext: chosen.map(
      (row) =>
        `${name}: ${amount(row.cost_per_hour)} ${literal(group.cost_unit)} an hour` +
        `<br>First repair at ${ageText(row.first_repair_hours, group)}`,
    ),
  });
  const idle = policies.find((row) => row.policy === "Run to failure")?.cost_per_hour;
  const best = rows.filter((row) => row.is_chosen);
  const ends = [rows[0], rows.at(-1)].map((row) => ({ ...row, cost_per_hour: idle }));
  const traces = [
    trace("Repairs", rows, { mode: "lines", line: lineOf("medium", "solid", 3) }),
    trace("No repairs", idle >= 0 ? ends : [], { mode: "lines", line: lineOf("quiet", "dot"), hoverinfo: "skip" }),
    trace("Plan", best, { mode: "markers", marker: { ...MARKS.major.marker } }),
  ];
  // The steep ends would flatten the part that matters.
  const costs = pluck(rows, "cost_per_hour").filter(Number.isFinite);
  const top = Math.max(Math.min(Math.max(...costs), 4 * Math.min(...costs)), idle || 0, ...pluck(best, "cost_per_hour"));
  return draw(chart, traces, {
    xaxis: logAxis(`${capital(hoursName(group))} to the first repair`, pluck(rows, "first_repair_hours")),
    yaxis: axis(`Cost an hour (${group.cost_unit})`, { range: [0, 1.08 * top] }),
  });
}

function policyTable(group, policies) {
  if (!policies.length) return [];
  const heading = element("h4", "", "Other ways to maintain it");
  if (new Set(pluck(policies, "description")).size === 1) {
    const same = `All ${policies.length} policies come to the same: ${policies[0].description}. ${group.prices}`;
    return [heading, element("p", "lead", same)];
  }
  const hasDowntime = policies.some((row) => row.availability < 1);
  const chosen = policies.find((row) => row.is_chosen);
  const against = (row) => {
    const percent = Math.round(1000 * (row.cost_per_hour / chosen?.cost_per_hour - 1)) / 10;
    if (row === chosen) return element("span", "tag major", "the plan");
    return !Number.isFinite(percent) ? "–" : percent ? `${percent > 0 ? "+" : ""}${amount(percent)}%` : "the same";
  };
  const columns = [
    ["Policy", "", (row) => row.policy],
    [`Cost an hour (${group.cost_unit})`, "number", (row) => amount(row.cost_per_hour)],
    ["Against the plan", "number", against],
    ["Failures a year", "number", (row) => amount(row.failures_per_year)],
    ["Availability", "number wide", (row) => (hasDowntime ? `${(100 * row.availability).toFixed(2)}%` : "–")],
    ["What it means", "quiet wide", (row) => row.description],
  ];
  return [
    heading,
    element("p", "lead", `Each policy is costed the same way, for a typical unit. ${group.prices}`),
    tableOf(columns, policies.sort((one, other) => other.is_chosen - one.is_chosen)),
  ];
}

async function showGroup(place) {
  const group = rowAt(tables.groups, place);
  const policies = rowsOf(tables.policy_comparison, place);
  byId("group-choice").value = place;
  byId("group-model").textContent = group.model;
  byId("group-policies").replaceChildren(...policyTable(group, policies));
  const charts = [
    ["weibull-chart", drawWeibull, tables.probability_plots],
    ["cumulative-chart", drawCumulative, tables.cumulative_failures],
    ["cost-chart", drawCosts, tables.cost_curves],
  ];
  await Promise.all(
    charts.map(([id, drawOne, table]) =>
      isLeftOut(group) ? sayInstead(byId(id), LEFT_OUT) : drawOne(byId(id), group, rowsOf(table, place), policies),
    ),
  );
}

function startGroups(choice) {
  listGroups(choice);
  choice.onchange = () => showGroup(+choice.value);
  return tables.groups.length && showGroup(0);
}
