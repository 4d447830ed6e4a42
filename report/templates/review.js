// The review's charts: where the losses are, and the months behind and ahead.

const PARETO_BARS = 12;
const NAMED_POINTS = 5;
const LONGEST_LABEL = 24;
const DIMENSIONS = { mode: "failure mode", asset: "asset", group: "group" };
const allRows = (table) => placesOf(table).map((place) => rowAt(table, place));

function startLosses() {
  const items = allRows(tables.losses).map((item) => ({ ...item, name: item.name || "(no mode)" }));
  const measures = {
    cost: `Logged cost (${byId("loss-controls").dataset.currency})`,
    downtime_hours: "Downtime (hours)",
    failures: "Failures",
  };
  const [measure, dimension] = [byId("loss-measure"), byId("loss-dimension")];
  for (const [name, label] of Object.entries(measures)) {
    if (items.some((item) => item[name] > 0)) measure.add(new Option(label, name));
  }
  for (const [name, label] of Object.entries(DIMENSIONS)) {
    const count = items.filter((item) => item.dimension === name).length;
    if (count > 1 || name === "asset") dimension.add(new Option(`by ${label}`, name));
  }
  const show = () => {
    const own = items.filter((item) => item.dimension === dimension.value);
    const noun = DIMENSIONS[dimension.value];
    return Promise.all([
      drawPareto(byId("pareto-chart"), own, measure.value, measures[measure.value], noun),
      drawJackKnife(own, measures.cost),
    ]);
  };
  measure.onchange = dimension.onchange = show;
  byId("loss-controls").hidden = false;
  return show();
}

function drawPareto(chart, items, measure, label, noun) {
  const caption = chart.nextElementSibling;
  const top = items
    .filter((item) => item[measure] > 0)
    .sort((one, other) => other[measure] - one[measure])
    .slice(0, PARETO_BARS);
  caption.textContent = "";
  if (!top.length) return sayInstead(chart, "The log has no such figures for these.");
  let sum = 0;
  const shares = top.map((item) => Math.min((sum += item[measure]) / item[`all_${measure}`], 1));
  const percent = (share) => `${Math.round(100 * share)}%`;
  const shown = `${top.length} of ${counted(top[0].items, noun)}`;
  const part = top.length < top[0].items ? `These ${shown} make ${percent(shares.at(-1))} of the total.` : "The largest come first.";
  const red = top.some((item) => item.is_bad_actor) ? " Bad actors are red." : "";
  caption.textContent = `Pareto chart. ${part}${red}`;
  const places = top.map((_, place) => place);
  const bars = {
    type: "bar",
    name: literal(label),
    orientation: "h",
    x: pluck(top, measure),
    y: places,
    marker: { color: top.map((item) => colour(item.is_bad_actor ? "alarm" : "medium")) },
    hovertext: top.map((item) => `${literal(item.name)}<br>${figure(item[measure])}`),
  };
  const line = {
    name: "Share of the total so far",
    x: shares,
    y: places,
    xaxis: "x2",
    mode: "lines+markers",
    line: lineOf("major"),
    cliponaxis: false,
    hovertext: shares.map(percent),
  };
  const ticktext = top.map((item) => literal(shortened(item.name, LONGEST_LABEL)));
  return draw(chart, [bars, line], {
    height: 360,
    showlegend: false,
    xaxis: axis(label),
    xaxis2: axis(line.name, { overlaying: "x", side: "top", range: [0, 1.02], tickmode: "linear", dtick: 0.25, tickformat: ".0%", showgrid: false }),
    yaxis: axis("", { tickvals: places, ticktext, range: [top.length - 0.5, -0.5], showgrid: false, ticklabelstandoff: 4 }),
  });
}

// How often against how long, or against how dear where the log has no downtime.
function drawJackKnife(items, costLabel) {
  const chart = byId("jack-knife-chart");
  const isByTime = items.some((item) => item.mttr_hours > 0);
  const each = (item) => (isByTime ? item.mttr_hours : item.cost / item.failures);
  const points = items.filter((item) => each(item) > 0);
  byId("jack-knife-caption").textContent = "";
  if (!points.length) return sayInstead(chart, "A jack-knife diagram needs each failure's downtime or cost in the log.");
  const { all_failures, all_downtime_hours, all_cost, items: count } = points[0];
  const [often, long] = [all_failures / count, (isByTime ? all_downtime_hours : all_cost) / all_failures];
  byId("jack-knife-caption").textContent =
    `Jack-knife diagram. Right of the dashed mean they fail often; above it each failure is ${isByTime ? "long" : "dear"}.` +
    (points.length < count ? ` It shows the ${points.length} that fail or lose most.` : "");
  points.sort((one, other) => other.failures * each(other) - one.failures * each(one));
  const [fewest, most] = [Math.min, Math.max].map((pick) => pick(often, ...pluck(points, "failures")));
  const trace = {
    name: "Jack-knife",
    mode: "markers+text",
    x: pluck(points, "failures"),
    y: points.map(each),
    text: points.map((item, place) => (place < NAMED_POINTS ? literal(shortened(item.name, LONGEST_LABEL)) : "")),
    textposition: points.map((item) => (item.failures ** 2 < fewest * most ? "top right" : "top left")),
    cliponaxis: false,
    marker: { size: 9, opacity: 0.8, color: points.map((item) => colour(item.is_bad_actor ? "alarm" : "medium")) },
    hovertext: points.map((item) => `${literal(item.name)}<br>${counted(item.failures, "failure")}, ${figure(each(item))} each`),
  };
  const logAxis = (title, values) => {
    const [low, high] = [Math.log10(Math.min(...values)) - 0.15, Math.log10(Math.max(...values)) + 0.25];
    const steps = high - low > 3 ? [1] : [1, 2, 5];
    const tickvals = Array.from({ length: 16 }, (_, power) => steps.map((step) => step * 10 ** (power - 3))).flat();
    return axis(title, { type: "log", range: [low, high], tickvals, ticktext: tickvals.map(figure) });
  };
  const mean = { type: "line", line: lineOf("quiet", "dash", 1) };
  return draw(chart, [trace], {
    height: 360,
    showlegend: false,
    xaxis: logAxis("Failures", [often, ...trace.x]),
    yaxis: logAxis(isByTime ? "Mean hours to repair" : `${costLabel} of a failure`, [long, ...trace.y]),
    shapes: [
      { ...mean, x0: often, x1: often, yref: "paper", y0: 0, y1: 1 },
      { ...mean, y0: long, y1: long, xref: "paper", x0: 0, x1: 1 },
    ],
  });
}

function startOutlook(chart) {
  const choice = byId("outlook-group");
  if (tables.groups.length > 1) {
    choice.add(new Option("The whole plant", "plant"));
    choice.hidden = false;
  }
  listGroups(choice);
  choice.onchange = () => {
    if (choice.value === "plant") return drawOutlook(chart, allRows(tables.plant_history), allRows(tables.plant_outlook));
    const owner = +choice.value;
    if (isLeftOut(rowAt(tables.groups, owner))) return sayInstead(chart, LEFT_OUT);
    return drawOutlook(chart, ...["history", "outlook", "trends"].map((name) => rowsOf(tables[name], owner)));
  };
  return choice.onchange();
}

function drawOutlook(chart, past, ahead, [change] = []) {
  if (!past.length && !ahead.length) return sayInstead(chart, "There is no month to show yet.");
  const middles = (rows) => rows.map((row) => isoTime(timeOf(row.month_day + 14)));
  const month = (row) => dateText(timeOf(row.month_day)).split(" ").slice(2).join(" ");
  const edge = (name) => ({ x: middles(ahead), y: pluck(ahead, name), mode: "lines", line: { width: 0 }, hoverinfo: "skip" });
  const traces = [
    {
      type: "bar",
      name: "Logged",
      x: middles(past),
      y: pluck(past, "failures"),
      width: 24 * DAY_MS,
      marker: { color: colour("medium") },
      hovertext: past.map((row) => `${month(row)}<br>${counted(row.failures, "failure")}`),
    },
    { ...edge("failures_low"), name: "Lower end", showlegend: false },
    { ...edge("failures_high"), name: "80% range", fill: "tonexty", fillcolor: "rgba(217, 166, 72, 0.3)" },
    {
      name: "Expected",
      mode: "lines",
      x: middles(ahead),
      y: pluck(ahead, "failures"),
      line: lineOf("failure"),
      hovertext: ahead.map((row) => `${month(row)}<br>${amount(row.failures)} (${row.failures_low} to ${row.failures_high})`),
    },
  ];
  const layout = { xaxis: dateAxis({ showgrid: false }), yaxis: axis("Failures a month", { rangemode: "tozero" }) };
  if (change?.since_day >= past[0]?.month_day) {
    const since = isoTime(timeOf(change.since_day));
    const line = lineOf(change.trend === "worse" ? "alarm" : "good", "dash", 1.5);
    layout.shapes = [{ type: "line", x0: since, x1: since, yref: "paper", y0: 0, y1: 1, line }];
    layout.annotations = [{ x: since, yref: "paper", y: 1, xanchor: "left", showarrow: false, text: `${change.trend} since` }];
  }
  return draw(chart, traces, layout);
}
