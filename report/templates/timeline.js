// The schedule, a page of units at a time.

const TIMELINE_ROWS = 20;

// Units with a work order come first, by its date; then the others, by their first predicted failure.
function unitsByUrgency() {
  const { owner, action, due_day } = tables.jobs.columns;
  const firsts = new Map();
  owner.forEach((unit, job) => {
    const key = due_day[job] + (action[job] === "minor" ? 1e7 : 0);
    firsts.set(unit, Math.min(key, firsts.get(unit) ?? Infinity));
  });
  return [...firsts.keys()].sort((one, other) => firsts.get(one) - firsts.get(other));
}

// Long names tend to differ at their ends, so the middle goes.
function shortened(name, most) {
  const letters = [...name];
  const half = Math.floor(most / 2);
  return letters.length <= most ? name : [...letters.slice(0, half), "…", ...letters.slice(1 - half)].join("");
}

async function drawTimeline(chart, units) {
  if (!units.length) return sayInstead(chart, "Nothing of this group falls within the horizon.");
  const jobs = units.flatMap((unit) => rowsOf(tables.jobs, unit));
  const days = jobs.reduce(([first, last], job) => [Math.min(first, job.due_day), Math.max(last, job.due_day + 1)], [0, 7]);
  const margin = 0.025 * (days[1] - days[0]);
  const isNarrow = chart.clientWidth < 600;
  const start = isoTime(today);
  await draw(chart, jobTraces(jobs, (job) => units.indexOf(job.owner)), {
    height: (isNarrow ? 135 : 85) + 24 * Math.max(units.length, 3),
    xaxis: dateAxis({ range: [days[0] - margin, days[1] + margin].map((day) => isoTime(timeOf(day))) }),
    yaxis: axis("", {
      range: [units.length - 0.4, -0.6],
      tickvals: units.map((_, row) => row),
      ticktext: units.map((unit) => literal(shortened(unitName(unit), isNarrow ? 16 : 36))),
      ticklabelstandoff: 6,
      showline: false,
    }),
    shapes: [{ type: "line", x0: start, x1: start, yref: "paper", y0: 0, y1: 1, line: lineOf("quiet", "dot", 1) }],
  });
  chart.on("plotly_click", ({ points }) => {
    showAsset(tables.units.columns.asset[points[0].customdata]);
    byId("assets").scrollIntoView();
  });
}

function startTimeline(chart) {
  const urgent = unitsByUrgency();
  const [choice, back, on] = ["group", "back", "on"].map((name) => byId(`timeline-${name}`));
  const show = (first) => {
    const chosen = urgent.filter((unit) => choice.value === "" || tables.units.columns.group[unit] === +choice.value);
    const units = chosen.slice(first, first + TIMELINE_ROWS);
    const range = `${figure(first + 1)}–${figure(first + units.length)} of ${figure(chosen.length)}`;
    byId("timeline-range").textContent = units.length ? range : "";
    back.disabled = first === 0;
    on.disabled = first + units.length >= chosen.length;
    back.onclick = () => show(first - TIMELINE_ROWS);
    on.onclick = () => show(first + TIMELINE_ROWS);
    return drawTimeline(chart, units);
  };
  choice.add(new Option("All groups", ""));
  listGroups(choice);
  choice.onchange = () => show(0);
  byId("timeline-controls").hidden = urgent.length <= TIMELINE_ROWS;
  if (packed.share < 1) {
    const share = Math.floor(100 * packed.share);
    chart.after(element("p", "note", `To keep the report small, only the riskiest ${share}% of units are drawn.`));
  }
  return show(0);
}
