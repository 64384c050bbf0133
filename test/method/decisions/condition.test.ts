import { expect, test } from "vitest";
import { condition } from "../../../src/method/decisions/condition.js";
import type { Decision } from "../../../src/method/decisions/decision.js";

/** The marginals of some equally likely matchings, each of which lists the record of every row. */
function alternativesOf(matchings: number[][]) {
  const rows = matchings[0].map((_, row) => row);
  const links = rows.flatMap((row) => {
    const records = [...new Set(matchings.map((matching) => matching[row]))];
    const share = (record: number) =>
      matchings.filter((matching) => matching[row] === record).length / matchings.length;
    return [0, 1, 2].map((rank) => (rank < records.length ? [records[rank], share(records[rank])] : [-1, 0]));
  });
  const [sources, probabilities] = [0, 1].map((k) => Float64Array.from(links, (link) => link[k]));
  return { rows: Float64Array.from(rows), sources, probabilities };
}

const gives = (row: number, record: number): Decision => ({
  row,
  decision: "",
  record,
  rejected: [],
  claimed: [record],
});
const rejects = (row: number, record: number): Decision => ({
  row,
  decision: "wrong",
  record: null,
  rejected: [record],
  claimed: [],
});
const RING = [
  [10, 11, 12, 13],
  [11, 12, 13, 10],
];
const TRIO = [
  [10, 11, 12],
  [10, 12, 11],
  [11, 10, 12],
  [11, 12, 10],
  [12, 10, 11],
  [12, 11, 10],
];

test.each([
  ["no decision", TRIO, []],
  ["one answer in a ring", RING, [gives(0, 10)]],
  ["one refusal in a ring", RING, [rejects(2, 12)]],
  ["one answer among three alike", TRIO, [gives(1, 12)]],
  ["two answers among three alike", TRIO, [gives(1, 12), gives(0, 11)]],
])("after %s, the probabilities are near those of the matchings that remain", (_, matchings, decisions) => {
  const remaining = matchings.filter((matching) =>
    decisions.every(
      ({ row, record, rejected }) => (record ?? matching[row]) === matching[row] && !rejected.includes(matching[row]),
    ),
  );
  const before = alternativesOf(matchings);
  for (const [link, probability] of condition(before, decisions, false).entries()) {
    const holding = remaining.filter((matching) => matching[Math.floor(link / 3)] === before.sources[link]);
    expect(Math.abs(probability - holding.length / remaining.length)).toBeLessThan(0.1);
  }
});

test("where records may be shared, an answer says nothing of other rows", () => {
  const before = alternativesOf(RING);
  expect(condition(before, [{ ...gives(0, 10), claimed: [] }], true).slice(3)).toEqual(before.probabilities.slice(3));
});

test("refusing a sure candidate does not make a remote one sure", () => {
  const before = {
    rows: Float64Array.of(0),
    sources: Float64Array.of(1, 2, -1),
    probabilities: Float64Array.of(1, 1e-9, 0),
  };
  expect(condition(before, [rejects(0, 1)], false)[1]).toBeLessThan(0.01);
});
