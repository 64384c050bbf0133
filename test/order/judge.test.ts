import { describe, expect, test } from "vitest";
import { judge } from "../../src/order/judge.js";

const ORDERED = { differences: 1, smooth: false };
const USUAL_FIT = 0.2;

/** 10,000 rows that give 0.2 nats each, but for the stretches given as [start, length, offset, nats per row]. */
async function verdictOn(...stretches: number[][]) {
  const proposed = [];
  const reach = (end: number, offset: number, fit: number) => {
    const start = proposed.at(-1)?.end ?? 0;
    proposed.push({ start, end, offset, support: fit * (end - start), supportOfRows: 0, supportOfHolders: 0 });
  };
  for (const [start, length, offset, fit] of stretches) {
    reach(start, 0, USUAL_FIT);
    reach(start + length, offset, fit);
  }
  reach(10_000, 0, USUAL_FIT);
  const { segments, doubtful } = await judge(proposed, ORDERED, async () => true);
  const starts = (pieces) => pieces.filter(({ offset }) => offset).map(({ start }) => start);
  return { accepted: starts(segments), doubtful: starts(doubtful) };
}

describe("in an ordered table, a run", () => {
  const ACCEPTED = { accepted: [1000], doubtful: [] };
  const DOUBTED = { accepted: [], doubtful: [1000] };

  test.each([
    [0.06, DOUBTED],
    [0.07, ACCEPTED],
  ])("must fit about as well as the other rows: %s nats against 0.2", async (fit, expected) => {
    expect(await verdictOn([1000, 2000, 1, fit])).toEqual(expected);
  });

  test("needs more evidence the worse it fits", async () => {
    expect(await verdictOn([1000, 200, 1, USUAL_FIT])).toEqual(ACCEPTED);
    expect(await verdictOn([1000, 400, 1, USUAL_FIT / 2])).toEqual(DOUBTED);
    expect(await verdictOn([1000, 700, 1, USUAL_FIT / 2])).toEqual(ACCEPTED);
  });

  test("must not stand at the offset at which the table opens", async () => {
    const opening = [0, 500, 1, USUAL_FIT];
    expect(await verdictOn(opening, [1000, 2000, 1, USUAL_FIT])).toEqual({ accepted: [], doubtful: [0, 1000] });
    expect(await verdictOn(opening, [1000, 2000, 2, USUAL_FIT])).toEqual({ accepted: [1000], doubtful: [0] });
  });

  test("must outweigh the faint stretches at its own offset", async () => {
    const run = [1000, 200, 1, USUAL_FIT];
    const faint = (offset: number) => [3000, 5000, 7000].map((start) => [start, 80, offset, USUAL_FIT]);
    expect(await verdictOn(run, ...faint(1))).toEqual(DOUBTED);
    expect(await verdictOn(run, ...faint(1).slice(1))).toEqual(ACCEPTED);
    expect(await verdictOn(run, ...faint(2))).toEqual(ACCEPTED);
  });
});
