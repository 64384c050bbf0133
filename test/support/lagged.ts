import { Random } from "../../src/base/random.js";
import { range } from "./simulate.js";

/** A wandering series in which every row holds the record of the row three later, which a true lead would explain too. */
export function lagged(rows = 1000) {
  const random = new Random(1);
  const walk = [0];
  for (const row of range(rows + 2)) walk.push(0.8 * walk[row] + random.normal());
  return range(rows).map((id) => ({
    id,
    x: walk[id],
    y: walk[id + 3] + 0.01 * random.normal(),
    receipt: `r${id + 3}`,
  }));
}

export const LAGGED_MODEL = { response: "y", predictors: "x", carry: "receipt", threads: 1 };
