import { tableFromJSON } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { Random } from "../../../src/base/random.js";
import { repairTable, type TableOptions } from "../../../src/index.js";
import { RIDE_MODELS, type Ride, rideModel, rides } from "../../support/rides.js";
import { range, shuffleSome } from "../../support/simulate.js";

const COUNT = 600;
const PAYMENT = ["fare", "billed", "payer", "receipt"] as const;
const ALL = range(COUNT);
type Row = Record<string, string | number | null>;

/** Neither model reads `stop` or `day`, and neither gets evidence from `id`. */
const RIDES: (Ride & Row)[] = rides(COUNT).map((ride, k) => ({
  ...ride,
  rider: k % 3 ? ride.rider : ride.rider.toUpperCase(),
  stop: k % 7 === 3 ? null : (k * 7919) % 1009,
  day: `day ${Math.floor(k / 50)}`,
}));
const MODELS = {
  named: RIDE_MODELS.named,
  learned: { right: RIDE_MODELS.learned.right, ignore: "id,receipt,stop,day" },
};

const compare = <Key>(a: Key, b: Key) => Number(a > b) - Number(a < b);
const by = <Key>(key: (ride: Ride & Row) => Key, rows = ALL) =>
  rows.toSorted((a, b) => compare(key(RIDES[a]), key(RIDES[b])));
const turned = (start: number, end: number, steps: number) =>
  ALL.map((k) => (k < start || k >= end ? k : start + ((k - start + steps) % (end - start))));

/** Row k of `left` gets the payment of ride `holds[k]`, or blanks. */
async function repair(holds: number[], options: Partial<TableOptions>, left = RIDES) {
  const joined = left.map((row, k) => ({
    ...row,
    ...Object.fromEntries(PAYMENT.map((name) => [name, RIDES[holds[k]]?.[name] ?? null])),
  }));
  const { table, report } = await repairTable(tableFromJSON(joined), { ...options, threads: 1 });
  const rows = table.toArray().map((row) => row.toJSON());
  const isRight = (row: Row) => row.receipt === `r${row.id}`;
  const ids = (keep: (row: Row, k: number) => boolean) => rows.filter(keep).map(({ id }) => id);
  return {
    ...report,
    rows,
    said: report.causes.map(({ code, message }) => `${code}: ${message}`),
    changed: ids((row, k) => Number(row.link_source_row) !== k),
    unfixed: ids((row) => !isRight(row) && holds.includes(Number(row.id))),
    broken: ids((row, k) => isRight(joined[k]) && !isRight(row)),
    trusted: ids((row) => !isRight(row) && Number(row.link_confidence) >= 0.9),
  };
}

function thinned(rate: number): number[] {
  const random = new Random(2);
  return ALL.filter(() => random.uniform() > rate);
}

function asFinished(): number[] {
  const random = new Random(3);
  const times = ALL.map((k) => k + 2 * random.normal());
  return by(({ id }) => times[id]);
}

const SORTED = (how: string) => `SORTED: the right side is sorted by ${how}, and the left is not`;
const FAULTS: [string, number[], string][] = [
  ["sorted by a number", by(({ km }) => km), SORTED("km")],
  ["sorted downwards", by(({ minutes }) => -minutes), SORTED("minutes (descending)")],
  ["sorted by a number as text", by(({ km }) => String(km)), SORTED("km (as text)")],
  ["sorted by a name", by(({ rider }) => rider), SORTED("rider")],
  ["sorted without case", by(({ rider }) => rider.toLowerCase()), SORTED("rider (ignoring case)")],
  ["sorted by a column that gives no evidence", by(({ stop }) => stop ?? Infinity), SORTED("stop")],
  [
    "sorted by two columns",
    by(
      ({ zone }) => zone,
      by(({ km }) => km),
    ),
    SORTED("zone and then km"),
  ],
  [
    "sorted within groups",
    by(
      ({ id }) => Math.floor(id / 50),
      by(({ km }) => km),
    ),
    SORTED("km within each day"),
  ],
  [
    "sorted over a stretch",
    [...ALL.slice(0, 150), ...by(({ km }) => km, ALL.slice(150, 370)), ...ALL.slice(370)],
    "SORTED: in rows 150–369, the right side is sorted by km",
  ],
  ["reversed", ALL.toReversed(), "REVERSED: one side is in reverse order"],
  [
    "in the order of row numbers as text",
    by(({ id }) => String(id + 1)),
    "SORTED_AS_TEXT: the right side is sorted by row number as text",
  ],
  [
    "filtered by a missing value",
    ALL.filter((k) => RIDES[k].stop !== null),
    "ROWS_DROPPED: the 86 rows without stop were dropped from the right side",
  ],
  ["filtered at random", thinned(0.05), `ROWS_DROPPED: about ${COUNT - thinned(0.05).length} rows`],
  ["filtered heavily", thinned(0.3), "were dropped from the right side before"],
  ["shifted a little", turned(100, 400, 2), "SHIFTED: rows 100–397 held the record of the row 2 further on"],
  ["shifted far, from end to end", turned(0, COUNT, 170), "rows 0–429 held the record of the row 170 further on"],
  [
    "in batches out of order",
    [0, 4, 2, 1, 3, 5].flatMap((batch) => ALL.slice(100 * batch, 100 * batch + 100)),
    "BATCHES_OUT_OF_ORDER: batches of 100 rows",
  ],
  ["written as they finished", asFinished(), "OUT_OF_SEQUENCE: records stand about"],
];

describe.each(Object.entries(MODELS))("with a %s model", (_, model) => {
  test.each(FAULTS)("payments %s are given back, and the cause is named", async (_, holds, cause) => {
    const { said, causes, unfixed, broken, trusted } = await repair(holds, model);
    expect(said).toEqual([expect.stringContaining(cause)]);
    expect([causes[0].repaired, broken, trusted]).toEqual([true, [], []]);
    expect(unfixed.length).toBeLessThanOrEqual(2);
  });

  test("rides that were sorted without their payments get them back", async () => {
    const left = by(({ rider }) => rider.toUpperCase()).map((k) => RIDES[k]);
    const { said, unfixed } = await repair(ALL, model, left);
    expect([said.length, unfixed]).toEqual([1, []]);
    expect(said[0]).toMatch(/^SORTED: the (left|right) side is sorted by (payer|id),/);
  });

  test("scattered errors beside a sort are found too", async () => {
    const scattered = shuffleSome(COUNT, 0.05, new Random(4));
    const { said, unfixed, trusted } = await repair(
      by(({ km }) => km).map((k) => scattered[k]),
      model,
    );
    expect([said, trusted]).toEqual([[SORTED("km")], []]);
    expect(unfixed.length).toBeLessThan(5);
  });

  test.each(["id", "km", "fare", "payer", "zone"])(
    "a right table that is sorted by %s has no cause",
    async (column) => {
      const order = by((ride) => ride[column] ?? 0);
      const { causes, changed } = await repair(
        order,
        model,
        order.map((k) => RIDES[k]),
      );
      expect([causes, changed]).toEqual([[], []]);
    },
  );

  test("payments that were sorted by their own value cannot be given back, and nothing is vouched for", async () => {
    for (const left of [RIDES, by(({ zone }) => zone).map((k) => RIDES[k])]) {
      const { said, changed, trusted } = await repair(
        by(({ fare }) => fare),
        model,
        left,
      );
      expect([changed, trusted]).toEqual([[], []]);
      expect(said).toEqual([expect.stringContaining("SORTED_APART: the right side is sorted by fare")]);
    }
  });
});

test("scattered errors are not called a sort because a carried key would undo them", async () => {
  const order = by(({ receipt }) => receipt);
  const holds = shuffleSome(COUNT, 0.2, new Random(5)).map((k) => order[k]);
  const { causes } = await repair(
    holds,
    MODELS.named,
    order.map((k) => RIDES[k]),
  );
  expect(causes).toEqual([]);
});

test.each(["x", "y"] as const)("a right table that is sorted by %s within groups has no cause", async (key) => {
  const random = new Random(6);
  const rows = range(500)
    .map((k) => {
      const x = random.normal();
      return { group: Math.floor(k / 5), x, y: x + random.normal() };
    })
    .sort((a, b) => a.group - b.group || a[key] - b[key]);
  const { report } = await repairTable(tableFromJSON(rows), {
    response: "y",
    predictors: "x",
    block: "group",
    threads: 1,
  });
  expect([report.causes, report.counts.rematched]).toEqual([[], 0]);
});

describe("a sort is undone within the limits", () => {
  const SORT = by(({ km }) => km);

  test("past maxMoves it is only flagged", async () => {
    const { causes, changed, trusted } = await repair(SORT, { ...MODELS.learned, maxMoves: 100 });
    expect([causes.map(({ repaired }) => repaired), changed, trusted]).toEqual([[false], [], []]);
  });

  test("a pinned row keeps its record", async () => {
    const left = RIDES.map((ride) => ({ ...ride, checked: Number(ride.id === 7) }));
    const { changed, unfixed } = await repair(SORT, { ...MODELS.named, prior: "checked" }, left);
    expect([changed.includes(7), unfixed.length]).toEqual([false, 2]);
  });

  test("no record leaves its block", async () => {
    const { rows, warnings } = await repair(SORT, { ...MODELS.named, block: "day" });
    expect(rows.map((row) => RIDES[Number(row.link_source_row)].day)).toEqual(RIDES.map(({ day }) => day));
    expect(warnings.map(({ code }) => code)).toContain("RUN_INCOMPLETE");
  });

  test("with a saved model too", async () => {
    const { said, unfixed } = await repair(SORT, { model: await rideModel("named") });
    expect([said, unfixed]).toEqual([[SORTED("km")], []]);
  });
});
