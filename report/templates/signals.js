// The signals that weigh most in a unit's remaining life, over its present life.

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
    {
      mode: "lines",
      line: lineOf("quiet", "dot", 1.5),
      hoverinfo: "skip",
      x: [times[0], times.at(-1)].map(isoTime),
      y: [change.baseline, change.baseline],
    },
  ];
  return draw(chart, traces, { height: 190, showlegend: false, xaxis: dateAxis({ nticks: 4 }), yaxis: axis("") });
}

// Adds the charts after `anchor`, and returns their promises.
function showSignals(anchor, place, group) {
  const [changes, points] = [rowsOf(tables.signals, place), rowsOf(tables.traces, place)];
  if (!changes.length) return [];
  const charts = changes.map(() => element("div", "chart"));
  const cards = changes.map((change, at) => element("div", "", element("p", "note", change.move), charts[at]));
  const lead = "Its rate comes from its readings. These weigh most; the dotted line is its own normal level.";
  anchor.after(element("p", "lead", lead), element("div", "trio signals", ...cards));
  return changes.map((change, at) =>
    drawSignal(charts[at], change, points.filter((row) => row.signal === change.signal), group),
  );
}
