// A week of real earthquakes, cut into a bulletin and the measurements, and pasted together again with 5% mixed up.
import { readFileSync } from "node:fs";
import { readRows, unshuffle, workIn, writeRows } from "./support/files.js";
import { mixUp, paste } from "./support/plant.js";
import { printScore } from "./support/score.js";

console.log("Data: U.S. Geological Survey earthquake feed, public domain, as shipped in vega-datasets.");
const path = new URL("../node_modules/vega-datasets/data/earthquakes.json", import.meta.url);
const { features } = JSON.parse(readFileSync(path, "utf8"));

const bulletin = features.map(({ id, properties: { time, title, net } }) => ({ id, time: new Date(time), title, net }));
const measurements = features.map(({ id, properties, geometry }) => ({
  m_place: properties.place,
  m_magnitude: properties.mag,
  m_updated: new Date(properties.updated),
  m_longitude: geometry.coordinates[0],
  m_latitude: geometry.coordinates[1],
  m_id: id,
}));
const joined = paste(bulletin, mixUp(measurements, 0.05));

workIn("real-table");
await writeRows("joined.parquet", joined);
// The two ids would give the answer away, so they only score the result.
unshuffle("repair joined.parquet -o fixed.parquet --right m_* --ignore id,m_id --id id --html report.html");

printScore(joined, await readRows("fixed.parquet"), (row) => row.m_id === row.id);
