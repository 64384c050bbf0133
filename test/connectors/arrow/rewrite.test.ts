import * as arrow from "apache-arrow";
import { describe, expect, it } from "vitest";
import { rewriteBatches } from "../../../connectors/arrow/rewrite.js";
import { Random } from "../../../src/base/random.js";
import { MemoryScratch } from "../../../src/exec/scratch.js";
import { putSeries } from "../../../src/exec/series.js";
import { type Moves, NO_MOVES } from "../../../src/table/moves.js";
import type { AddedColumn, Rewrite } from "../../../src/table/source.js";
import { collect, describeFields, exactColumns, randomBatches, streamOf } from "../../support/arrow.js";
import { range, shuffleSome } from "../../support/simulate.js";

function listedMoves(sources: number[]): Moves {
  const rows = Float64Array.from(sources.keys()).filter((row) => sources[row] !== row);
  return { shifts: [], rows, sources: rows.map((row) => sources[row]) };
}

async function rewrite(batches: arrow.RecordBatch[], change: Partial<Rewrite>, scratch = new MemoryScratch()) {
  const source = { schema: async () => batches[0].schema, batches: () => streamOf(batches) };
  const result = await rewriteBatches(
    source,
    { moving: [], moves: NO_MOVES, append: [], drop: [], ...change },
    scratch,
  );
  return { schema: result.schema, batches: await collect(result.batches) };
}

function coded(type: arrow.Dictionary, levels: string[], indices: number[]): arrow.RecordBatch {
  const dictionary = arrow.vectorFromArray(levels, new arrow.Utf8());
  return new arrow.RecordBatch({ c: arrow.makeData({ type, data: indices, dictionary }) });
}

const levelsOf = (batch: arrow.RecordBatch) => [...(batch.data.children[0].dictionary ?? [])];

describe("rewriteBatches", () => {
  it("moves every type bit for bit, and keeps schema, borders and metadata", async () => {
    for (const seed of range(150)) {
      const random = new Random(seed);
      const sizes = range(1 + random.below(5)).map(() => random.below(20));
      const { schema, batches } = randomBatches(random, 4, sizes);
      const before = exactColumns(schema, batches);
      const sources = shuffleSome(before.c0.length, random.uniform(), random);
      const moving = ["c3", "c0", "c1"];
      const output = await rewrite(batches, { moving, moves: listedMoves(sources) });

      const moved = Object.fromEntries(moving.map((name) => [name, sources.map((row) => before[name][row])]));
      expect(exactColumns(output.schema, output.batches), `seed ${seed}`).toEqual({ ...before, ...moved });
      expect(exactColumns(schema, batches)).toEqual(before);
      expect(describeFields(output.schema.fields)).toEqual(describeFields(schema.fields));
      expect(output.schema.metadata).toEqual(schema.metadata);
      expect(output.batches.map((b) => [b.numRows, b.metadata])).toEqual(batches.map((b) => [b.numRows, b.metadata]));
    }
  });

  it("applies shifts and scattered moves across many batches in few parcels", async () => {
    const rows = 300_000;
    const ids = arrow.tableFromArrays({ id: Int32Array.from(range(rows)) }).batches[0];
    const batches = range(rows / 500).map((k) => ids.slice(500 * k, 500 * k + 500));
    const sources = shuffleSome(200_000, 0.6, new Random(1));
    const listed = listedMoves(sources);
    // The listed move overrides the shift's last row, which closes the cycle.
    const moves = {
      shifts: [{ start: 200_000, end: 290_000, offset: 1 }],
      rows: Float64Array.from([...listed.rows, 289_999]),
      sources: Float64Array.from([...listed.sources, 200_000]),
    };
    const expected = range(rows).map((row) => sources[row] ?? (row < 289_999 ? row + 1 : row));
    expected[289_999] = 200_000;

    let parcels = 0;
    const scratch = new (class extends MemoryScratch {
      override put(key: string, data: ArrayBufferView) {
        parcels++;
        super.put(key, data);
      }
    })();
    const output = await rewrite(batches, { moving: ["id"], moves }, scratch);
    const found = new arrow.Table(output.batches).getChild("id")?.toArray();
    expect(expected.filter((source, row) => found[row] !== source)).toEqual([]);
    expect(parcels).toBeLessThan(20);
  });

  it("keeps each batch's dictionary and appends only the values that it lacks", async () => {
    const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8());
    const batches = [coded(type, ["unused", "b", "a"], [1, 2]), coded(type, ["a", "c"], [0, 1])];
    const output = await rewrite(batches, { moving: ["c"], moves: listedMoves([3, 2, 1, 0]) });
    expect(exactColumns(output.schema, output.batches).c).toEqual(["c", "a", "a", "b"]);
    expect(output.batches.map(levelsOf)).toEqual([
      ["unused", "b", "a", "c"],
      ["a", "c", "b"],
    ]);
  });

  it("makes room in a full dictionary, and refuses by name when there is none", async () => {
    const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8());
    const levels = range(128).map(String);
    const swapEnds = (rows: number) => listedMoves([rows - 1, ...range(rows).slice(1, -1), 0]);
    const other = coded(type, ["new"], [0]);

    const roomy = await rewrite([coded(type, levels, [5, 6]), other], { moving: ["c"], moves: swapEnds(3) });
    expect(exactColumns(roomy.schema, roomy.batches).c).toEqual(["new", "6", "5"]);
    await expect(
      rewrite([coded(type, levels, [0, ...range(128)]), other], { moving: ["c"], moves: swapEnds(130) }),
    ).rejects.toMatchObject({ code: "LOSSY_CONVERSION", message: expect.stringContaining('Column "c"') });
  });

  it("appends and drops columns, and passes the others on uncopied", async () => {
    const [batch] = arrow.tableFromArrays({ a: Float64Array.of(1, 2, 3), b: Int8Array.of(1, 2, 3) }).batches;
    const scratch = new MemoryScratch();
    const series = (name: string, ...numbers: number[]) => {
      const values = { name, borders: [0, 3] };
      putSeries(scratch, values, 0, Float64Array.from(numbers));
      return { name, values };
    };
    const append: AddedColumn[] = [
      { ...series("flag", 1, 0, Number.NaN), type: "boolean" },
      { ...series("row", 2 ** 40 + 2 ** 31, -1, 0), type: "int64" },
      { ...series("share", 0.5, Number.NaN, 0), type: "double" },
      { ...series("word", 1, Number.NaN, 0), type: "string", labels: ["né", "yes"] },
    ];
    const output = await rewrite([batch.slice(0, 1), batch.slice(1)], { append, drop: ["b"] }, scratch);
    expect(output.batches.flatMap((b) => b.toArray().map((row) => row.toJSON()))).toEqual([
      { a: 1, flag: true, row: 2n ** 40n + 2n ** 31n, share: 0.5, word: "yes" },
      { a: 2, flag: false, row: -1n, share: null, word: null },
      { a: 3, flag: null, row: 0n, share: 0, word: "né" },
    ]);
    expect(output.batches[1].data.children[0].values.buffer).toBe(batch.data.children[0].values.buffer);
  });
});
