import { expect, test } from "vitest";
import type { ChartData } from "../../src/report/page/chart-data.js";
import { htmlPage } from "../../src/report/page/html.js";
import { type PlantedRow, plantedAudit } from "../support/planted-audit.js";
import { range } from "../support/simulate.js";

function chartsIn<Kind extends ChartData["kind"]>(page: string, kind: Kind): Extract<ChartData, { kind: Kind }>[] {
  const blocks = [...page.matchAll(/<script type="application\/json">(.*?)<\/script>/g)];
  return blocks.map(([, json]) => JSON.parse(json)).filter((data) => data.kind === kind);
}

/** The cells of every table row in a section, without markup. */
function cellsIn(page: string, id: string): string[][] {
  const section = page.split(`<section id="${id}">`)[1].split("</section>")[0];
  const rows = [...section.matchAll(/<tr.*?<\/tr>/gs)];
  return rows.map(([row]) => [...row.matchAll(/<t[dh][ >].*?<\/t[dh]>/gs)].map(([cell]) => cell.replace(/<.*?>/g, "")));
}

const flagged = (rowCount: number, planted: Record<number, PlantedRow>) =>
  range(rowCount).map((row) => planted[row] ?? {});

test("the scatter shows a swapped pair off the diagonal before, and on it after", async () => {
  const rows = flagged(50, {
    10: { status: "rematched", source: 40, observed: 40 },
    40: { status: "rematched", source: 10, observed: 10 },
    45: { status: "skipped", observed: Number.NaN },
  });
  const scatters = chartsIn(await htmlPage(plantedAudit(rows, { partRows: 16 })), "scatter");
  const [before, after] = scatters.map(({ layers }) => layers.find(({ status }) => status === "rematched"));
  expect(before?.rows).toEqual([10, 40]);
  expect(before?.observed).toEqual(before?.fitted.toReversed());
  expect(after?.observed).toEqual(after?.fitted);
  expect(scatters[0].layers.flatMap(({ fitted }) => fitted)).toHaveLength(49);
});

test("one wild value does not flatten the scatter", async () => {
  const [{ range }] = chartsIn(await htmlPage(plantedAudit(flagged(500, { 7: { observed: 1e12 } }))), "scatter");
  expect(range[1]).toBeGreaterThan(499);
  expect(range[1]).toBeLessThan(1500);
});

test("flags are counted where they lie, beside the runs", async () => {
  const rows = flagged(1000, { 0: { status: "suspect" }, 9: { status: "suspect" }, 999: { status: "displaced" } });
  const runs = [{ firstRow: 5, lastRow: 80, offset: 1, repaired: false, description: "rows 5–80 held the next" }];
  const page = await htmlPage(plantedAudit(rows, { partRows: 333, findings: { runs } }));
  const [{ binRows, counts, runs: drawn }] = chartsIn(page, "row-order");
  expect([binRows, counts.suspect[0], counts.suspect[1], counts.displaced[99]]).toEqual([10, 2, 0, 1]);
  expect(drawn).toEqual([[5, 80]]);
  expect(page).toContain("rows 5–80 held the next (not repaired)");
});

test("flags are counted by block and by file", async () => {
  const rows = range(30).map((row): PlantedRow => ([0, 3, 27, 28].includes(row) ? { status: "suspect" } : {}));
  const labels = { zone: range(30).map((row) => ["north", null, "south"][row % 3]) };
  const inputs = [25, 5].map((count, k) => ({ path: `/data/day=${k}/a.csv`, rows: count, fingerprint: "" }));
  const page = await htmlPage(plantedAudit(rows, { labels, inputs, partRows: 7, options: { block: "zone" } }));
  expect(cellsIn(page, "groups").map((cells) => cells.slice(0, 4).join())).toEqual([
    "zone,Flagged,Rows,Share",
    "north,3,10,30%",
    "(empty),1,10,10%",
    "File,Flagged,Rows,Share",
    "day=1/a.csv,2,5,40%",
    "day=0/a.csv,2,25,8%",
  ]);
});

test("every displaced and suspect row is listed before any settled one, and the page says where the list is cut", async () => {
  const rows = range(3000).map((row): PlantedRow => {
    if (row % 100 === 99) return { status: row % 200 === 99 ? "displaced" : "suspect", probability: 0.5 + row / 1e4 };
    return { status: "rematched", probability: 1, confidence: 0.9 + ((row * 7) % 3000) / 3e4 };
  });
  const page = await htmlPage(plantedAudit(rows, { partRows: 600 }));
  const listed = cellsIn(page, "rows")
    .slice(1)
    .map(([row]) => Number(row));
  expect(listed.slice(0, 30)).toEqual(range(30).map((k) => 2999 - 100 * k));
  const settled = range(3000).filter((row) => rows[row].status === "rematched");
  expect(listed.slice(30)).toEqual(settled.sort((a, b) => ((a * 7) % 3000) - ((b * 7) % 3000)).slice(0, 970));
  expect(page).toContain("2,000 rows short of all 3,000");
});

test("all runs are listed", async () => {
  const runs = range(300).map((row) => ({
    firstRow: row,
    lastRow: row,
    offset: 1,
    repaired: true,
    description: `run ${row}.`,
  }));
  const page = await htmlPage(plantedAudit(flagged(300, {}), { findings: { runs } }));
  expect(runs.filter(({ description }) => !page.includes(description))).toEqual([]);
});

test("the page stays under 2 MB when everything that it lists is long and plentiful", async () => {
  const long = (k: number) => `${k}${"<".repeat(700)}`;
  const texts = range(200).map(long);
  const rows = range(8000).map((row): PlantedRow => (row % 2 ? { status: "rematched", source: 8000 - row } : {}));
  const column = rows.map((_, row) => texts[row % 200]);
  const numbers = { naive: Math.PI, naiveStandardError: 1e-9, estimate: Math.E, standardError: 1e-9 };
  const audit = plantedAudit(rows, {
    labels: Object.fromEntries(texts.slice(100, 104).map((name) => [name, column])),
    inputs: texts.map((path) => ({ path, rows: 40, fingerprint: "" })),
    options: { response: texts.slice(0, 50), block: texts[100] },
    findings: {
      warnings: texts.map((message) => ({ code: "LONG", message })),
      runs: range(4000).map((row) => ({ firstRow: row, lastRow: row, offset: 1, repaired: true, description: "rows" })),
      coefficients: range(4000).map((k) => ({ response: long(k), term: long(k), ...numbers, interval: [2, 3] })),
    },
  });
  expect(Buffer.byteLength(await htmlPage(audit))).toBeLessThan(2e6);
});
