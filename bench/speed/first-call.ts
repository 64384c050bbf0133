// A process of its own for in-memory.ts: it loads a table of doubles, and times its first and third call of `fast`.
import { open } from "node:fs/promises";
import { repairTable } from "../../src/index.js";
import { MODEL, tableOfColumns } from "../data/arrow.js";
import { timed } from "../harness/measure.js";

export interface Calls {
  first: number;
  warm: number;
  swaps: number | null;
  objective: number | null;
}

const [path, rows, maxMoves] = [process.argv[2], Number(process.argv[3]), Number(process.argv[4])];
const file = await open(path);
const count = (await file.stat()).size / rows / Float64Array.BYTES_PER_ELEMENT;
const columns = Array.from({ length: count }, () => new Float64Array(rows));
await file.readv(columns);
await file.close();
const input = tableOfColumns(
  columns.map((_, j) => (j < count - 1 ? `x${j}` : "y")),
  columns,
);

const call = () => timed(() => repairTable(input, { ...MODEL, method: "fast", maxMoves, intercept: false }));
const [first, , warm] = [await call(), await call(), await call()];
const { swaps, objective } = first.result.report;
console.log(
  JSON.stringify({ first: first.seconds, warm: warm.seconds, swaps, objective: objective.after } satisfies Calls),
);
