import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Random } from "../../../src/base/random.js";
import { copyTo, literal } from "../../support/duckdb.js";
import { csvOf } from "../../support/orders.js";
import { range, shuffleSome, simulate } from "../../support/simulate.js";

const FILE_ROWS = 2000;
const FILES = 3;

/** These rows, on both sides of the first file's end, hold the record of the next row. */
export const SHIFTED = { firstRow: 1850, lastRow: 2149 };

/** A shell or Dask would each take this name for something else. */
export const ODD_NAME = "note $(exit 1); `x` 'é'";

export const MODEL = { response: "u,v", predictors: "a,b,c", carry: ["owner", ODD_NAME] };
export const FLAGS = ["-y", "u,v", "-x", "a,b,c", "--carry", "owner", "--quiet"];

/** Writes a folder of Parquet files in which row `id` should hold the record whose `owner` is `id`. */
export async function writeDataset(folder: string): Promise<string> {
  const rows = FILES * FILE_ROWS;
  const { x, y } = simulate({ rows, predictors: 3, responses: 2, sigma: 0.001 });
  const holds = shuffleSome(rows, 0.01, new Random(2));
  holds.splice(SHIFTED.lastRow + 1, 0, ...holds.splice(SHIFTED.firstRow, 1));
  const table = holds.map((owner, id) => ({
    ...{ id, a: x[0][id], b: x[1][id], c: x[2][id], half: id % 2 },
    ...{ owner, u: y[0][owner], v: y[1][owner], [ODD_NAME]: `for ${owner}` },
  }));
  const [csv, dataset] = [join(folder, "joined.csv"), join(folder, "joined data")];
  writeFileSync(csv, csvOf(table));
  mkdirSync(dataset);
  for (const k of range(FILES)) {
    await copyTo(join(dataset, `part-${k}.parquet`), `FROM ${literal(csv)} WHERE id // ${FILE_ROWS} = ${k}`);
  }
  return dataset;
}
