// Opens the tables that packing.py wrote into the page.
"use strict";

const DAY_MS = 86400000;
const packed = JSON.parse(document.getElementById("chart-data").textContent);
const tables = {};

// Times are the plant's wall clock, handled as UTC so that the reader's own time zone never shifts them.
const now = Date.parse(document.getElementById("as-of")?.dataset.time);
const today = Math.floor(now / DAY_MS) * DAY_MS;
const timeOf = (day) => today + day * DAY_MS;

async function inflate(content) {
  const text = atob(content);
  const bytes = new Uint8Array(text.length);
  for (let place = 0; place < text.length; place++) bytes[place] = text.charCodeAt(place);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpack({ rows, columns, content }) {
  const bytes = await inflate(content);
  const words = JSON.parse(new TextDecoder().decode(bytes.subarray(4 * rows * columns.length)));
  const table = { length: rows, columns: {} };
  columns.forEach((name, column) => {
    const joined = new Uint8Array(4 * rows);
    for (let byte = 0; byte < 4; byte++) {
      const start = (4 * column + byte) * rows;
      for (let row = 0; row < rows; row++) joined[4 * row + byte] = bytes[start + row];
    }
    const values = new Float32Array(joined.buffer);
    table.columns[name] = name in words ? Array.from(values, (place) => words[name][place]) : values;
  });
  return table;
}

async function openTables() {
  const entries = Object.entries(packed.tables);
  await Promise.all(entries.map(async ([name, table]) => (tables[name] = await unpack(table))));
}

function rowAt(table, place) {
  return Object.fromEntries(Object.entries(table.columns).map(([name, values]) => [name, values[place]]));
}

// The rows that belong to one unit or group.
function rowsOf(table, owner) {
  const owners = table.columns.owner;
  const rows = [];
  for (let place = owners.indexOf(owner); owners[place] === owner; place++) rows.push(rowAt(table, place));
  return rows;
}

const pluck = (rows, name) => rows.map((row) => row[name]);
const placesOf = (table) => Array.from({ length: table.length }, (_, place) => place);
const isLeftOut = (owner) => owner.rank >= packed.share;

function assetLabel(place) {
  const { asset, asset_name } = tables.units.columns;
  return asset_name[place] ? `${asset[place]} (${asset_name[place]})` : asset[place];
}

function unitName(place) {
  const component = tables.units.columns.component[place];
  return component ? `${assetLabel(place)} / ${component}` : assetLabel(place);
}
