// The Pareto chart of the parts that the orders' text names.

function startCauses(chart) {
  const parts = JSON.parse(chart.dataset.parts);
  const measures = {
    failures: "Failures",
    downtime_hours: "Downtime (hours)",
    cost: `Logged cost (${chart.dataset.currency})`,
  };
  const measure = byId("cause-measure");
  for (const [name, label] of Object.entries(measures)) {
    if (parts.some((part) => part[name] > 0)) measure.add(new Option(label, name));
  }
  measure.hidden = measure.length < 2;
  measure.onchange = () => drawPareto(chart, parts, measure.value, measures[measure.value], "part");
  return measure.onchange();
}
