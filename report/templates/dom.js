// Numbers as words, and elements. A log's text only ever enters the page as a text node.

const byId = (id) => document.getElementById(id);
const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const noDecimals = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const amount = (value) => (Number.isFinite(value) ? threeDigits.format(value) : "–");
const figure = (value) => (Math.abs(value) >= 100 ? noDecimals.format(value) : amount(value));
const counted = (number, noun) => `${noDecimals.format(number)} ${noun}${Math.round(number) === 1 ? "" : "s"}`;
const chance = (share) => (share < 0.01 ? "under 1%" : share > 0.99 ? "over 99%" : `${Math.round(100 * share)}%`);
const dateText = (time) => new Date(time).toUTCString().replace(/, 0?/, " ").replace(/ \S+ GMT$/, "");

// A meter may count miles or cycles. Axes keep operating hours, unless the two are the same number.
const ageText = (hours, group) => `${figure(hours / (group.age_unit_hours || 1))} ${group.age_unit || "h"}`;
const hoursName = (group) => (group.age_unit !== "h" && group.age_unit_hours === 1 ? group.age_unit : "operating hours");
const capital = (text) => text[0].toUpperCase() + text.slice(1);

function span(days) {
  if (!(days <= 100 * 365.25)) return "over 100 years";
  if (days < 1) return counted(Math.max(24 * days, 1), "hour");
  if (days < 90) return counted(days, "day");
  return days < 730 ? counted(days / 30.44, "month") : counted(days / 365.25, "year");
}

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// Each column is [heading, class, a function from a row to its cell].
function tableOf(columns, rows, className = "") {
  const head = element("tr", "", ...columns.map(([heading, style]) => element("th", style, heading)));
  const lines = rows.map((row) =>
    element("tr", "", ...columns.map(([, style, cell]) => element("td", style, cell(row)))),
  );
  const table = element("table", className, element("thead", "", head), element("tbody", "", ...lines));
  return element("div", "scroll tall", table);
}

function listGroups(select) {
  tables.groups.columns.name.forEach((name, place) => select.add(new Option(name, place)));
}
