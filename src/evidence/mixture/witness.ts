// The regression mixture as a witness: L = p(y | x) / f(y), with candidates from a k-d tree of the whitened records.

import type { Columns } from "../../math/columns.js";
import { sliceColumns } from "../../math/columns.js";
import { KdTree } from "../../math/kd-tree.js";
import { dot } from "../../math/triangle.js";
import { builtOnce } from "../compare/comparer.js";
import type { Candidates, Reason, Search, Witness } from "../witness.js";
import { logBackground } from "./background.js";
import { bend } from "./curves.js";
import type { Mixture, Records } from "./mixture.js";
import { evidenceOf, withinBlocks } from "./mixture.js";
import { Pairing } from "./pairing.js";
import type { Repeats } from "./repeats.js";
import { logRepeatShares } from "./repeats.js";
import { logFall, Tail } from "./student.js";

/** All that the witness needs besides the rows and records. */
export interface FittedMixture {
  mixture: Mixture;
  repeats: Repeats;
  /** What each response's evidence is called. */
  labels: Omit<Reason, "logRatio">[];
}

/** In many dimensions a tree prunes little, and only a limit on the leaves keeps the search from being quadratic. */
const LEAF_BUDGET = 2 ** 22;
const FEWEST_LEAVES = 24;
/** Where less than this share of the noise reaches, records are listed only to show a reviewer the nearest few. */
const NEGLIGIBLE_TAIL = 1e-9;
const FEWEST_LISTED = 3;

const tailOf = builtOnce(({ degrees, root }: Mixture["noise"]) => new Tail(degrees, root.length));

export class MixtureWitness implements Witness {
  readonly #model: FittedMixture;
  readonly #fitted: Columns;
  readonly #records: Columns;
  readonly #withinBlocks: Columns;
  readonly #pairing: Pairing;
  readonly #logChances: Float64Array;
  readonly #logRepeats: Float64Array;
  readonly #tail: Tail;
  /** The tree knows no skew, so every direction is taken to be as wide as the widest. */
  readonly #widest: number;
  /** The distance beyond which the noise is negligible. */
  readonly #radius: number;

  /** `fitted` describes the rows, and `records` the records. */
  constructor(model: FittedMixture, fitted: Columns, records: Records) {
    const { mixture, repeats } = model;
    const { noise, background } = mixture;
    this.#model = model;
    this.#fitted = evidenceOf(mixture, fitted);
    this.#records = evidenceOf(mixture, records.responses);
    this.#pairing = new Pairing(noise, this.#fitted, this.#records);
    this.#withinBlocks = withinBlocks(mixture, this.#records, records.blockMeans);
    this.#logChances = logBackground(background, this.#withinBlocks);
    this.#logRepeats = logRepeatShares(repeats, this.#records);
    this.#tail = tailOf(noise);
    this.#widest = (1 + Math.max(...noise.skew.leans.map(Math.abs))) ** 2;
    this.#radius = this.#widest * this.#tail.distanceLeaving(NEGLIGIBLE_TAIL);
  }

  logRatio(row: number, record: number): number {
    const pairing = this.#pairing;
    // f is smooth, but prices and counts repeat. A value that one row in ten holds can give no L above 10.
    const logChance = Math.max(this.#logChances[record], this.#logRepeats[record] + pairing.logPeaks[row]);
    const logRatio = pairing.logDensity(row, record) - logChance || 0;
    // A record that suits no row at all would otherwise seem to belong to the one that it suits least badly.
    return pairing.distance(row, record) > this.#radius ? Math.min(logRatio, Math.log(NEGLIGIBLE_TAIL)) : logRatio;
  }

  candidates({ rowBorders, recordBorders, limit }: Search): Candidates {
    const { expected, held, spreads } = this.#pairing;
    const count = spreads.length;
    const leaves = Math.max(FEWEST_LEAVES, LEAF_BUDGET / count);
    const tree = new KdTree(held, limit);
    const [starts, missed] = [new Int32Array(count + 1), new Float64Array(count)];
    const [records, logRatios] = [new Int32Array(count * limit), new Float64Array(count * limit)];
    for (let block = 0, end = 0; block + 1 < rowBorders.length; block++) {
      const [first, last] = [recordBorders[block], recordBorders[block + 1]];
      tree.build(first, last);
      for (let row = rowBorders[block]; row < rowBorders[block + 1]; row++) {
        const radius = this.#radius * spreads[row];
        const reach = tree.search(expected, row, first, last, radius, leaves);
        missed[row] = this.#tail.shareBeyond(reach / spreads[row] / this.#widest);
        const listed = Math.max(tree.countWithin(radius), Math.min(tree.found, FEWEST_LISTED));
        for (let k = 0; k < listed; k++) {
          const logRatio = this.logRatio(row, tree.nearest[k]);
          let place = end++;
          for (; place > starts[row] && logRatios[place - 1] < logRatio; place--) {
            records[place] = records[place - 1];
            logRatios[place] = logRatios[place - 1];
          }
          records[place] = tree.nearest[k];
          logRatios[place] = logRatio;
        }
        starts[row + 1] = end;
      }
    }
    return { starts, records, logRatios, missed };
  }

  /** Each response on its own, against its spread over all records. */
  reasons(row: number, record: number): Reason[] {
    const { mixture, labels } = this.#model;
    const { noise, background } = mixture;
    const expected = bend(noise.bends, sliceColumns(this.#fitted, row, row + 1));
    const logDensity = (offset: number, variance: number) =>
      -Math.log(variance) / 2 - logFall(offset ** 2 / variance, noise.degrees, 1);
    return mixture.evidence.map((response, k) => {
      const value = this.#records[k][record];
      const { centre, root } = background.halo;
      const linked = logDensity(value - expected[k][0], dot(noise.root[k], noise.root[k]) * this.#pairing.spreads[row]);
      const offset = this.#withinBlocks[k][record] - centre[k];
      const logRatio = linked - logDensity(offset, dot(root[k], root[k])) || 0;
      const { columns, description } = labels[response];
      return { columns, description, logRatio, residual: value - expected[k][0] };
    });
  }
}
