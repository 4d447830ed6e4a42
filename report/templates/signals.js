// A unit's main signals over its present life, with their limits.

function drawSignal(chart, change, points, group) {
  const times = points.map((row) => now + (row.hours_from_now / group.hours_per_day) * DAY_MS);
  const shown = (value) => Number(value.toPrecision(6)).toLocaleString("en", { maximumSignificantDigits: 6 });
  const traces = [
    {
      mode: points.length > 1 ? "lines" : "markers",
      line: lineOf("medium"),
      x: times.map(isoTime),
      y: pluck(points, "value"),
      hovertext: points.map((row, at) => `${shown(row.value)}<br>${dateText(times[at])}`),
    },
  ];
  const level = (value, line) => ({
    mode: "lines",
    line,
    hoverinfo: "skip",
    x: [times[0], now].map(isoTime),
    y: [value, value],
  });
  traces.push(level(change.baseline, lineOf("quiet", "dot", 1.5)));
  if (Number.isFinite(change.limit_value)) traces.push(level(change.limit_value, lineOf("alarm", "dash", 1.5)));
  return draw(chart, traces, { height: 190, showlegend: false, xaxis: dateAxis({ nticks: 4 }), yaxis: axis("") });
}

// Adds the charts after `anchor`, and returns their promises.
function showSignals(anchor, place, group) {
  const [changes, points] = [rowsOf(tables.signals, place), rowsOf(tables.traces, place)];
  if (!changes.length) return [];
  const charts = changes.map(() => element("div", "chart"));
  const cards = changes.map((change, at) => element("div", "", element("p", "note", change.move), charts[at]));
  const lead = "Its main readings. A dotted line is its own normal level, and a dashed one a limit.";
  anchor.after(element("p", "lead", lead), element("div", "trio signals", ...cards));
  return changes.map((change, at) =>
    drawSignal(charts[at], change, points.filter((row) => row.signal === change.signal), group),
  );
}
