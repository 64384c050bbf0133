// Usage, after `npm run build`: node test/corpus.js <folder>
// Puts every Parquet, Arrow and CSV file under the folder, such as a checkout of apache/parquet-testing, through each
// kind of write, and has an independent reader compare schema and values. Exits 1 if anything differs.
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { rewriteBatches } from "../dist/connectors/arrow/rewrite.js";
import { UnshuffleError } from "../dist/src/base/errors.js";
import { InlineExecutor } from "../dist/src/exec/inline-executor.js";
import { putSeries } from "../dist/src/exec/series.js";
import { encode, formatOfName, openSource } from "../dist/src/io/formats.js";
import { NO_MOVES } from "../dist/src/table/moves.js";
import { independentReader } from "./support/independent-readers.js";

const ADDED = "added_row";
const UNCHANGED = { moving: [], moves: NO_MOVES, append: [], drop: [] };
const folder = process.argv[2];
if (!folder) throw new Error("Usage: node test/corpus.js <folder>");
const workshop = mkdtempSync(join(tmpdir(), "corpus-"));
const executor = new InlineExecutor();
let written = 0;

async function write(format, path, change, { throughArrow = false } = {}) {
  const target = join(workshop, `${written++}.${format}`);
  const source = await openSource(format, [path], {});
  if (source.rewrite && !throughArrow) await source.rewrite(change, [target], executor);
  else {
    const { schema, batches } = await rewriteBatches(source, change, executor.scratch);
    await writeFile(target, encode(format, schema, batches));
  }
  return target;
}

/** Every row takes the record of the row `offset` further on, around the end. */
function rotation(rowCount, offset) {
  const rows = Float64Array.from({ length: rowCount }, (_, row) => row);
  return { shifts: [], rows, sources: rows.map((row) => (row + offset + rowCount) % rowCount) };
}

function ensureEqual(found, expected, what) {
  if (!isDeepStrictEqual(found, expected)) throw new Error(`${what} differ`);
}

/** Through Arrow, a map without values turns into a list, and an old timestamp annotation into the UTC that it means. */
function normalised(columns) {
  const normalise = (value) =>
    typeof value === "string"
      ? value.replaceAll(/(?<=:\d\d(\.\d+)?)\+00/g, "")
      : (value?.key_value?.map(({ key }) => key) ?? value);
  return columns.map((column) => column.map(normalise));
}

async function check(format, path) {
  const source = await openSource(format, [path], {});
  const [rowCount] = await source.rowCounts();
  const { reader, read, original } = await independentReader(format, path);
  const { types, columns } = original;
  const numbers = { name: `rows-${written}`, borders: [0, rowCount] };
  putSeries(executor.scratch, numbers, 0, rotation(rowCount, 0).rows);
  const append = [{ name: ADDED, type: "int64", values: numbers }];

  const added = await read(await write(format, path, { ...UNCHANGED, append }));
  ensureEqual(added.types.slice(0, -1), types, "types beside an added column");
  ensureEqual(added.columns.slice(0, -1), columns, "values beside an added column");
  ensureEqual(added.columns.at(-1).map(Number), [...rotation(rowCount, 0).rows], "added values");

  const moving = source.columnNames;
  const offset = Math.ceil(rowCount / 3);
  const permutedPath = await write(format, path, { ...UNCHANGED, moving, moves: rotation(rowCount, offset), append });
  const permuted = await read(permutedPath);
  const rotated = columns.map((column) => [...column.slice(offset), ...column.slice(0, offset)]);
  ensureEqual(permuted.types.slice(0, -1), types, "types after a permutation");
  ensureEqual(permuted.columns.slice(0, -1), rotated, "permuted values");

  const undo = { ...UNCHANGED, moving, moves: rotation(rowCount, -offset), drop: [ADDED] };
  ensureEqual(await read(await write(format, permutedPath, undo)), original, "schema or values after an undo");
  if (format !== "parquet") return `ok (${reader})`;
  try {
    const converted = await read(await write(format, path, UNCHANGED, { throughArrow: true }));
    ensureEqual(normalised(converted.columns), normalised(columns), "values after a trip through Arrow");
    return `ok (${reader})`;
  } catch (error) {
    if (!(error instanceof UnshuffleError)) throw error;
    return `ok (${reader}), but not to other formats: ${error.message}`;
  }
}

const tally = { ok: 0, refused: 0, FAILED: 0 };
for (const name of readdirSync(folder, { recursive: true }).sort()) {
  const format = formatOfName(name);
  if (!format) continue;
  const outcome = await check(format, join(folder, name)).catch(
    (error) => `${error instanceof UnshuffleError ? "refused" : "FAILED"}: ${error.message}`,
  );
  tally[/^\w+/.exec(outcome)[0]]++;
  console.log(`${name}: ${outcome}`);
}
rmSync(workshop, { recursive: true });
console.log(tally);
process.exitCode = tally.FAILED > 0 ? 1 : 0;
