import { hashText } from "../base/hash-text.js";
import { type Executor, mapAll, type Task } from "../exec/executor.js";
import { getValue, putValue, type Scratch } from "../exec/scratch.js";
import { readPart } from "../table/read-part.js";
import type { Categories, Part } from "../table/source.js";
import { asCategories } from "./values.js";

/** A table may have as many keys as rows, so keys are dealt into shards by hash and numbered shard by shard. */
const ROWS_PER_SHARD = 2 ** 18;

/** Each part stores a list for every shard, and this keeps their number in bounds. */
const MAX_SHARDS = 128;

/** Rows that agree, numbered as they first appear. */
interface Groups {
  groupOfRow: Int32Array;
  keys: string[];
}

/** Where a part's rows find their keys: row i's key went to shard `shardOfGroup[groupOfRow[i]]`. */
interface Dealt {
  groupOfRow: Int32Array;
  shardOfGroup: Uint8Array;
}

/** Numbers the blocks from 0 across the table, whatever its parts. The parts hold the block columns only. */
export async function numberBlocks(parts: Part[], rowCount: number, executor: Executor): Promise<number> {
  const shardCount = Math.min(Math.ceil(rowCount / ROWS_PER_SHARD), MAX_SHARDS);
  const firstRows = parts.map((part) => part.firstRow);
  const shards = Array.from({ length: shardCount }, (_, shard) => ({ shard, firstRows }));
  const deals = parts.map((part) => ({ part, shardCount }));
  await mapAll(executor, "finding blocks", dealKeys, deals);
  const offsets = [0];
  for await (const count of executor.map("finding blocks", numberKeys, shards)) {
    offsets.push(offsets[offsets.length - 1] + count);
  }
  const labels = firstRows.map((firstRow) => ({ firstRow, offsets: offsets.slice(0, shardCount) }));
  await mapAll(executor, "finding blocks", labelRows, labels);
  return offsets[shardCount];
}

/** The block of each row of the part that starts at `firstRow`. */
export function readBlocks(scratch: Scratch, firstRow: number): Int32Array {
  const bytes = scratch.get(`blocks@${firstRow}`);
  return new Int32Array(bytes.buffer, bytes.byteOffset, bytes.byteLength / Int32Array.BYTES_PER_ELEMENT);
}

export const dealKeys: Task<{ part: Part; shardCount: number }, void> = {
  name: "deal block keys",
  async run({ part, shardCount }, scratch) {
    const whole: Groups = { groupOfRow: new Int32Array(part.rowCount), keys: [""] };
    const { groupOfRow, keys } = (await readPart(part, scratch)).map(asCategories).reduce(subdivide, whole);
    const shardOfGroup = Uint8Array.from(keys, (key) => hashText(key) % shardCount);
    const lists = Array.from({ length: shardCount }, (): string[] => []);
    for (const [group, key] of keys.entries()) lists[shardOfGroup[group]].push(key);
    for (const [shard, list] of lists.entries()) putValue(scratch, `block keys ${shard}@${part.firstRow}`, list);
    putValue<Dealt>(scratch, `block groups@${part.firstRow}`, { groupOfRow, shardOfGroup });
  },
};

export const numberKeys: Task<{ shard: number; firstRows: number[] }, number> = {
  name: "number block keys",
  run({ shard, firstRows }, scratch) {
    const numbers = new Map<string, number>();
    for (const firstRow of firstRows) {
      const keys = getValue<string[]>(scratch, `block keys ${shard}@${firstRow}`);
      const numbered = Int32Array.from(keys, (key) => numberOf(key, numbers));
      putValue(scratch, `block numbers ${shard}@${firstRow}`, numbered);
    }
    return numbers.size;
  },
};

export const labelRows: Task<{ firstRow: number; offsets: number[] }, void> = {
  name: "label rows with blocks",
  run({ firstRow, offsets }, scratch) {
    const { groupOfRow, shardOfGroup } = getValue<Dealt>(scratch, `block groups@${firstRow}`);
    const numbers = offsets.map((_, shard) => getValue<Int32Array>(scratch, `block numbers ${shard}@${firstRow}`));
    const taken = offsets.map(() => 0);
    const blockOfGroup = Int32Array.from(shardOfGroup, (shard) => offsets[shard] + numbers[shard][taken[shard]++]);
    const blocks = groupOfRow.map((group) => blockOfGroup[group]);
    scratch.put(`blocks@${firstRow}`, blocks);
  },
};

/** Splits the groups by one more column. A key gives each level's length, so no two tuples share one. */
function subdivide(groups: Groups, { codes, levels }: Categories): Groups {
  const numbers = new Map<number, number>();
  const keys: string[] = [];
  const groupOfRow = groups.groupOfRow.map((parent, row) => {
    const code = codes[row];
    const group = numberOf(parent * (levels.length + 1) + code + 1, numbers);
    if (group === keys.length) {
      keys.push(groups.keys[parent] + (code < 0 ? "-" : `${levels[code].length}:${levels[code]}`));
    }
    return group;
  });
  return { groupOfRow, keys };
}

function numberOf<Key>(key: Key, numbers: Map<Key, number>): number {
  const known = numbers.get(key);
  if (known !== undefined) return known;
  numbers.set(key, numbers.size);
  return numbers.size - 1;
}
