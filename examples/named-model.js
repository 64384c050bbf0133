// Mixes up 5% of a real table, and repairs it with a regression that we name. That is rough, so it finds most of the
// mislinked rows, re-matches only those that it is sure of, and says so.
import { readFileSync } from "node:fs";
import { readRows, unshuffle, workIn, writeRows } from "./support/files.js";
import { mixUp, paste } from "./support/plant.js";
import { printScore } from "./support/score.js";

console.log("Data: Gapminder Foundation (gapminder.org), CC BY 4.0, as shipped in vega-datasets.");
const path = new URL("../node_modules/vega-datasets/data/gapminder.json", import.meta.url);
const table = JSON.parse(readFileSync(path, "utf8"));

const keyOf = ({ country, year }) => `${country} ${year}`;
const places = table.map(({ country, year }) => ({ country, year }));
const figures = table.map(({ pop, life_expect, fertility, ...row }) => ({
  pop,
  life_expect,
  fertility,
  of: keyOf(row),
}));
const joined = paste(places, mixUp(figures, 0.05));

workIn("named-model");
await writeRows("countries.parquet", joined);
unshuffle(
  "repair countries.parquet -o fixed.parquet -y log(pop),life_expect,fertility -x country,year " +
    "--carry of --id country,year --html report.html",
);

printScore(joined, await readRows("fixed.parquet"), (row) => row.of === keyOf(row));
