import { Random } from "../../src/base/random.js";
import { range } from "./simulate.js";

/** A smooth series in which every row holds the record of the row three earlier, which a true lag would explain too. */
export function lagged(rows = 1000) {
  const random = new Random(1);
  const xs = range(rows).map((row) => Math.sin(row / 15) + 0.1 * random.normal());
  return xs.map((x, id) => {
    const owner = (id + rows - 3) % rows;
    return { id, x, y: xs[owner] + 0.01 * random.normal(), receipt: `r${owner}` };
  });
}

export const LAGGED_MODEL = { response: "y", predictors: "x", carry: "receipt", threads: 1 };
