// Draws the page from the top down, and lets the browser breathe between its parts.

async function start() {
  await openTables();
  document.addEventListener("click", ({ target }) => {
    const { asset, group } = target.dataset ?? {};
    if (asset !== undefined) showAsset(asset);
    if (group !== undefined) showGroup(+group);
  });
  const parts = {
    "pareto-chart": startLosses,
    "cause-chart": startCauses,
    "outlook-chart": startOutlook,
    "timeline-chart": startTimeline,
    "workload-chart": drawWorkload,
    "group-choice": startGroups,
    "asset-search": startAssets,
    "allocation-chart": drawAllocation,
  };
  for (const [id, startPart] of Object.entries(parts)) {
    if (byId(id)) await startPart(byId(id));
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.readyMs = Math.round(performance.now());
}

start();
