// A number on one side that the other side predicts: u(this side) lies near v(the other side). Either u is a column,
// or it is what the rest of its own side leaves of that column, as a diamond's height less what its width implies.
import { binsOf, countUpTo } from "../../../math/quantiles.js";
import type { Views } from "../../columns/views.js";
import type { Comparer, Described } from "../comparer.js";
import { evaluate, type Formula } from "./formula.js";
import { limitsOf, logRatiosOf, type Windows } from "./windows.js";

export interface Nearness extends Described {
  kind: "number";
  /** The side of `observed`. The other formulas read the other side. */
  side: "left" | "right";
  observed: Formula;
  expected: Formula;
  /** How large a miss to expect, and the values of that which divide rows into classes. */
  difficulty: { formula: Formula; cuts: number[] } | null;
  windows: Windows;
  /** Most true links miss by less. */
  tolerance: number;
  /** It draws on the records of neighbouring rows, so it shows no relation between the sides. */
  usesNeighbours: boolean;
}

export function bindNearness(nearness: Nearness, rows: Views, records: Views): Comparer {
  const [own, other] = nearness.side === "right" ? [records, rows] : [rows, records];
  return comparerOf(nearness, evaluate(nearness.observed, own), evaluate(nearness.expected, other), other);
}

export function classesOf(difficulty: Nearness["difficulty"], views: Views): Int32Array {
  return difficulty ? binsOf(evaluate(difficulty.formula, views), difficulty.cuts) : new Int32Array(views.rowCount);
}

export function comparerOf(nearness: Nearness, observed: Float64Array, expected: Float64Array, other: Views): Comparer {
  const { side, windows, tolerance } = nearness;
  const table = logRatiosOf(windows);
  const count = windows.shares[0].length;
  const limits = limitsOf(windows);
  const starts = binsOf(expected, windows.cuts);
  const classes = classesOf(nearness.difficulty, other);
  for (let k = 0; k < starts.length; k++) {
    starts[k] = (Math.min(classes[k], windows.mixtures.length - 1) * windows.shares.length + starts[k]) * count;
  }
  return {
    cost: 2,
    compare({ rows, records }, logRatios) {
      const observers = side === "right" ? records : rows;
      const expecters = side === "right" ? rows : records;
      for (let k = 0; k < logRatios.length; k++) {
        const miss = observed[observers[k]] - expected[expecters[k]];
        if (Number.isNaN(miss)) logRatios[k] = 0;
        else logRatios[k] = table[starts[expecters[k]] + countUpTo(limits, Math.abs(miss))];
      }
    },
    residual: (row, record) => (side === "right" ? observed[record] - expected[row] : expected[record] - observed[row]),
    axis() {
      const [u, v] = [observed, expected].map((values) => values.map((value) => value / tolerance));
      return side === "right" ? { rows: v, records: u } : { rows: u, records: v };
    },
  };
}
