// What a model could do about mismatches, measured by planting some in the user's own table and linking them.

import type { Witness } from "../evidence/witness.js";
import type { Executor, Task } from "../exec/executor.js";
import { mapAll } from "../exec/executor.js";
import type { Series } from "../exec/series.js";
import { posteriorOf } from "../link/posterior.js";
import { rematch } from "../link/rematch.js";
import { spreadPositions } from "../math/columns.js";
import { ascendingOrder } from "../math/sort.js";
import { indices, positionsWhere, takeIndices } from "../math/take.js";
import type { Rows } from "../table/rows.js";
import type { Power } from "./findings.js";
import type { Layout } from "./layout.js";
import type { Scoring } from "./scoring.js";
import { partsOf, readColumns } from "./series.js";
import { LINK_STAGE } from "./suspects.js";

/** This many planted rows give a share to within about 0.03. */
const PLANTED_ROWS = 256;
/** Mismatches are planted at a rate within these. At a rate of 0 no model flags any row, and near 1 any model flags all. */
const PLANTED_RATES = { least: 0.01, most: 0.1 };
const DEFAULT_LIMITS = { minConfidence: 0.9, maxMoves: Infinity, maxSwaps: Infinity };
export const NO_POWER: Power = { detectable: 0, identifiable: 0 };

/** Rows of one block that pass their records round, and the number of mislinked rows that they stand for. */
interface Cycle {
  rows: number[];
  blockSize: number;
  standsFor: number;
}

export async function measurePower(
  layout: Layout,
  scoring: Scoring,
  tableRate: number,
  executor: Executor,
): Promise<Power> {
  const rate = Math.max(tableRate, PLANTED_RATES.least);
  const cycles = await chooseCycles(layout, scoring, rate, executor);
  if (cycles.length === 0) return NO_POWER;
  const borders = new Int32Array(cycles.length + 1);
  for (const [k, { rows }] of cycles.entries()) borders[k + 1] = borders[k] + rows.length;
  const owners = Int32Array.from(
    cycles.flatMap(({ rows }, k) => rows.map((_, at) => borders[k] + ((at + 1) % rows.length))),
  );
  const original = await scoring.witnessOf(Float64Array.from(cycles.flatMap(({ rows }) => rows)));
  const witness = renumbered(original.witness, owners);
  const ids = original.recordIds ?? indices(owners.length);
  const prior = Math.min(rate, PLANTED_RATES.most);
  const posterior = await posteriorOf({
    borders,
    blockSizes: Float64Array.from(cycles, ({ rows, blockSize }) =>
      Math.min(blockSize, Math.round(rows.length / prior)),
    ),
    witness,
    recordIds: original.recordIds && owners.map((owner) => ids[owner]),
    logOwnRatios: Float64Array.from(owners, (_, row) => witness.logRatio(row, row)),
    priors: new Float64Array(owners.length).fill(prior),
    rate: prior,
    hiddenShare: 0,
  });
  const { recordOf } = rematch(witness, posterior, DEFAULT_LIMITS);

  let [planted, flagged, fixed] = [0, 0, 0];
  for (const [k, { rows, standsFor, blockSize }] of cycles.entries()) {
    for (let row = borders[k]; row < borders[k + 1]; row++) {
      if (ids[owners[row]] === ids[row]) continue;
      const weight = blockSize / rows.length;
      planted += weight;
      if (posterior.wrong[row] > 0.5) flagged += weight;
      // Each loose record that was not planted suits the row as well as its own with probability at most 1 / L.
      const rivals = (standsFor - rows.length) * Math.exp(-original.witness.logRatio(row, row));
      if (ids[owners[recordOf[row]]] === ids[row]) fixed += weight * Math.exp(-rivals || 0);
    }
  }
  const shareOf = (count: number) => ((1 - (scoring.leverage ?? 0) ** 2) * count) / planted || 0;
  return { detectable: shareOf(flagged), identifiable: shareOf(fixed) };
}

/** The witness after row i has been given the record of row `owners[i]`, which is of the same block. */
function renumbered(witness: Witness, owners: Int32Array): Witness {
  const holders = ascendingOrder(new Float64Array(owners));
  return {
    logRatio: (row, record) => witness.logRatio(row, owners[record]),
    reasons: (row, record) => witness.reasons(row, owners[record]),
    candidates(search) {
      const found = witness.candidates(search);
      return { ...found, records: takeIndices(holders, found.records) };
    },
  };
}

/** Rows that seem right, from evenly spread blocks. A cycle has as many as its block would have wrong rows. */
async function chooseCycles(
  layout: Layout,
  { logRatios }: Scoring,
  rate: number,
  executor: Executor,
): Promise<Cycle[]> {
  const sizes = layout.blockSizes ?? Float64Array.of(layout.rowCount);
  const standsFor = (block: number) => Math.max(Math.round(rate * sizes[block]), 2);
  const lengthOf = (block: number) => Math.min(standsFor(block), PLANTED_ROWS);
  const shared = positionsWhere(sizes.length, (block) => sizes[block] > 1);
  const repeats = PLANTED_ROWS / shared.reduce((total, block) => total + lengthOf(block), 0);
  const chosen = [...takeIndices(shared, spreadPositions(shared.length, Math.ceil(repeats * shared.length)))];
  const wanted = (block: number) => lengthOf(block) * Math.ceil(repeats);
  // With room for the rows that are flagged or skipped.
  const shares = chosen.map((block): [number, number] => [block, (8 * wanted(block)) / sizes[block]]);
  const inputs = partsOf(layout).map((part) => ({ part, series: [layout.blocks, logRatios], rate, shares }));
  const drawn = (await mapAll(executor, LINK_STAGE, drawHosts, inputs))
    .flat()
    .sort((a, b) => lotOf(a.row) - lotOf(b.row));

  const members = new Map(chosen.map((block): [number, number[]] => [block, []]));
  for (const { row, block } of drawn) members.get(block)?.push(row);
  return [...members].flatMap(([block, rows]) => {
    const cycles: Cycle[] = [];
    for (let first = 0; first < wanted(block) && first + 1 < rows.length; first += lengthOf(block)) {
      cycles.push({
        rows: rows.slice(first, first + lengthOf(block)),
        blockSize: sizes[block],
        standsFor: standsFor(block),
      });
    }
    return cycles;
  });
}

/** Of each block listed, about that share of the rows that are not flagged. */
export const drawHosts: Task<
  { part: Rows; series: Series[]; rate: number; shares: [block: number, share: number][] },
  { row: number; block: number }[]
> = {
  name: "drawHosts",
  run({ part, series, rate, shares }, scratch) {
    const [blocks, logRatios] = readColumns(scratch, series, part);
    const shareOf = new Map(shares);
    const [most, flaggedBelow] = [Math.max(...shareOf.values()), Math.log(rate / (1 - rate))];
    const drawn: { row: number; block: number }[] = [];
    for (let at = 0; at < blocks.length; at++) {
      const lot = lotOf(part.start + at);
      if (lot >= most || !(logRatios[at] >= flaggedBelow) || lot >= (shareOf.get(blocks[at]) ?? 0)) continue;
      drawn.push({ row: part.start + at, block: blocks[at] });
    }
    return drawn;
  },
};

/** A number from 0 to 1 that looks random, and depends on the row's number alone. */
function lotOf(row: number): number {
  const mixed = Math.imul(row ^ (row >>> 16), 0x45d9f3b);
  const again = Math.imul(mixed ^ (mixed >>> 16), 0x45d9f3b);
  return ((again ^ (again >>> 16)) >>> 0) / 2 ** 32;
}
