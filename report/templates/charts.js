// What all charts share, and the two that never change.

const styles = getComputedStyle(document.body);
const colour = (name) => styles.getPropertyValue(`--${name}`).trim();
const LEFT_OUT = "Left out to keep the report small. The published tables have it.";
const MARKS = {
  major: { name: "Major repair", marker: { symbol: "diamond", size: 12, color: colour("major") } },
  medium: { name: "Medium repair", marker: { symbol: "circle", size: 10, color: colour("medium") } },
  minor: { name: "Predicted failure", marker: { symbol: "x-thin-open", size: 7, color: colour("failure"), line: { width: 1.5 } } },
};

// Plotly reads tags and entities in every label and hover.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const lineOf = (name, dash = "solid", width = 2) => ({ color: colour(name), dash, width });

function axis(title, more = {}) {
  return {
    title: { text: literal(title), standoff: 8, font: { size: 12 } },
    gridcolor: "#edf0f3",
    linecolor: "#c5ced6",
    zeroline: false,
    fixedrange: true,
    automargin: true,
    ...more,
  };
}

const DATE_FORMATS = [
  { dtickrange: [null, DAY_MS - 1], value: "%H:%M\n%-d %b" },
  { dtickrange: [DAY_MS - 1, 27 * DAY_MS], value: "%-d %b\n%Y" },
  { dtickrange: [27 * DAY_MS, "M11"], value: "%b\n%Y" },
];
const dateAxis = (more = {}) => axis("", { type: "date", tickangle: 0, tickformatstops: DATE_FORMATS, ...more });
const isoTime = (time) => new Date(time).toISOString().slice(0, 19);

function clearChart(chart) {
  Plotly.purge(chart);
  chart.classList.remove("js-plotly-plot");
  chart.replaceChildren();
}

function sayInstead(chart, message) {
  clearChart(chart);
  chart.style.height = "";
  chart.append(element("p", "empty", message));
}

// Plotly lets a point's label overprint the ticks and other labels. The later one goes, and keeps its hover.
function hideOverprinted(chart) {
  const shown = [...chart.querySelectorAll(".xtick text, .ytick text")].map((tick) => tick.getBoundingClientRect());
  for (const label of chart.querySelectorAll(".textpoint text")) {
    const box = label.getBoundingClientRect();
    const touches = (other) => box.left < other.right && other.left < box.right && box.top < other.bottom && other.top < box.bottom;
    const isHidden = shown.some(touches);
    label.style.visibility = isHidden ? "hidden" : "";
    if (!isHidden) shown.push(box);
  }
}

async function draw(chart, traces, { height = 290, ...layout }) {
  clearChart(chart);
  chart.style.height = `${height}px`;
  await Plotly.newPlot(
    chart,
    traces.filter((trace) => trace.x.length).map((trace) => ({ hoverinfo: "text", ...trace })),
    {
      font: { family: styles.fontFamily, size: 12, color: colour("quiet") },
      margin: { l: 8, r: 12, t: 28, b: 8 },
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
      hovermode: "closest",
      hoverlabel: { bgcolor: "#fff", bordercolor: "#c5ced6", font: { color: colour("ink") }, align: "left" },
      dragmode: false,
      ...layout,
    },
    { displayModeBar: false, responsive: true, showTips: false, typesetMath: false },
  );
  hideOverprinted(chart);
  chart.on("plotly_afterplot", () => hideOverprinted(chart));
}

// One trace for each action, and rings round the jobs that are overdue or late.
function jobTraces(jobs, heightOf) {
  const trace = (chosen, look) => ({
    ...look,
    mode: "markers",
    cliponaxis: false,
    x: chosen.map((job) => isoTime(timeOf(job.due_day + 0.5))),
    y: chosen.map(heightOf),
    customdata: pluck(chosen, "owner"),
    hovertext: chosen.map((job) => {
      const when = `${job.action === "minor" ? "around" : "on"} ${dateText(timeOf(job.due_day))}`;
      const status = job.status === "planned" ? "" : ` (${job.status})`;
      return `${literal(unitName(job.owner))}<br>${MARKS[job.action].name} ${when}${status}`;
    }),
  });
  const ring = { name: "Overdue or late", marker: { symbol: "circle-open", size: 19, color: colour("alarm") } };
  return [
    ...["minor", "medium", "major"].map((action) =>
      trace(jobs.filter((job) => job.action === action), structuredClone(MARKS[action])),
    ),
    trace(jobs.filter((job) => job.status !== "planned"), ring),
  ];
}

function drawWorkload(chart) {
  const weeks = placesOf(tables.weeks).map((place) => rowAt(tables.weeks, place));
  const traces = ["major", "medium"].map((action) => {
    const own = weeks.filter((week) => week.action === action);
    return {
      type: "bar",
      name: MARKS[action].name,
      marker: { color: colour(action) },
      offset: 0,
      width: 6 * DAY_MS,
      x: own.map((week) => isoTime(timeOf(week.week_day))),
      y: pluck(own, "crew_hours"),
      hovertext: own.map((week) => `Week of ${dateText(timeOf(week.week_day))}<br>${figure(week.crew_hours)} hours`),
    };
  });
  const days = pluck(weeks, "week_day");
  const range = [Math.min(0, ...days) - 1, Math.max(56, ...days) + 7].map((day) => isoTime(timeOf(day)));
  return draw(chart, traces, {
    height: 340,
    barmode: "stack",
    xaxis: dateAxis({ range, showgrid: false }),
    yaxis: axis("Crew hours a week"),
  });
}

function drawAllocation(chart) {
  const designs = JSON.parse(chart.dataset.front);
  const trace = (name, chosen, marker) => ({
    name,
    mode: "markers",
    marker,
    x: pluck(chosen, 0),
    y: pluck(chosen, 1),
    hovertext: chosen.map(([cost, share]) => `Reliability ${(100 * share).toFixed(2)}%<br>Cost ${figure(cost)}`),
  });
  const traces = [
    trace("Designs", designs, { size: 6, color: colour("medium") }),
    trace("Cheapest", designs.filter((design) => design[2]), { size: 12, color: colour("good"), symbol: "square" }),
    trace("Best compromise", designs.filter((design) => design[3]), { ...MARKS.major.marker, size: 14 }),
  ];
  return draw(chart, traces, {
    height: 360,
    xaxis: axis(chart.dataset.unit ? `Cost (${chart.dataset.unit})` : "Cost"),
    yaxis: axis("Reliability of the machine", { tickformat: ".2~%" }),
  });
}
