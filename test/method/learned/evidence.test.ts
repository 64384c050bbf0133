import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import type { Random } from "../../../src/base/random.js";
import { DAY, joined, type Row, repaired, shuffled, word } from "../../support/joined.js";
import { range } from "../../support/simulate.js";

const cents = (amount: number) => Math.round(100 * amount) / 100;
const dropLetter = (text: string, random: Random) => [...text].toSpliced(random.below(3), 1).join("");

function payment(random: Random): Row {
  const [name, sent, amount] = [
    `${word(random)} ${word(random)}`,
    Date.UTC(2024, 0, 1) + random.below(300) * DAY,
    cents(500 * random.uniform()),
  ];
  return {
    name,
    sent_on: new Date(sent),
    amount,
    r_payer: dropLetter(name, random).toUpperCase(),
    r_paid_on: new Date(sent + random.below(4) * DAY),
    r_amount: cents(amount - random.below(3)),
  };
}

describe("each kind of evidence repairs on its own", () => {
  test.each([
    ["Latin, with accents on one side", "aeiouéèüñbdklmnrst", 12],
    ["Cyrillic", "абвгдежзиклмнопрст", 12],
    ["Devanagari", "कखगचजटडतदनपबमयरलािीु", 12],
    ["Chinese", "王李张刘陈杨黄赵周吴徐孙马朱胡林郭何高罗郑梁谢宋唐许邓冯韩曹", 6],
  ])("text in %s", async (_, letters, length) => {
    const rows = joined(400, (random) => {
      const name = word(random, letters, length);
      return { name, r_payer: dropLetter(name, random).toUpperCase().replaceAll("É", "E") };
    });
    const { fixed, broken, said } = await repaired(shuffled(rows, 20));
    expect({ fixed, broken, said }).toEqual({ fixed: 20, broken: 0, said: "r_payer resembles name" });
  });

  test("times", async () => {
    const rows = joined(600, (random) => {
      const start = Date.UTC(2024, 0, 1) + random.below(365 * 86_400) * 1000;
      return { start: new Date(start), r_end: new Date(start + (5 + random.below(16)) * 60_000) };
    });
    const { fixed, broken, said } = await repaired(shuffled(rows, 24));
    expect([fixed > 21, broken]).toEqual([true, 0]);
    expect(said).toMatch(/^r_end is [56] to (19|20) minutes after start/);
  });

  test("a left-hand number that only the right-hand ones together give", async () => {
    const rows = joined(1000, (random) => {
      const [a, b, c] = range(3).map(() => cents(1 + 9 * random.uniform()));
      return { volume: a * b * c, r_a: a, r_b: b, r_c: c };
    });
    const { fixed, broken } = await repaired(shuffled(rows, 40));
    expect([fixed > 37, broken]).toEqual([true, 0]);
  });

  test("a relation that needs two columns of each side", async () => {
    const rows = joined(1000, (random) => {
      const [a, b, c] = range(3).map(() => cents(1000 * random.uniform()));
      return { a, b, r_c: c, r_d: cents(a - b + c) };
    });
    const { fixed, broken, said } = await repaired(shuffled(rows, 40));
    expect([fixed > 37, broken]).toEqual([true, 0]);
    expect(said).toContain("given");
  });

  test("categories with more levels than a regression could take", async () => {
    const rows = joined(9000, (random) => {
      const level = random.below(1200);
      return { plane: `N${level}`, r_hangar: `${((level * 7919) % 1201).toString(26)}x` };
    });
    const { flagged, broken, said } = await repaired(shuffled(rows, 200));
    expect([flagged > 185, broken]).toEqual([true, 0]);
    expect(said).toContain("r_hangar goes with plane");
  });

  test("whether a value is missing", async () => {
    const rows = joined(1000, (random) => {
      const isCash = random.uniform() < 0.5;
      return { method: isCash ? "cash" : "card", r_card: isCash ? null : word(random), r_note: word(random) };
    });
    const { flagged, broken, said } = await repaired(shuffled(rows, 100));
    expect([flagged > 35, broken, said]).toEqual([true, 0, "a missing r_card goes with method"]);
  });
});

test("the evidence is told in users' words, the strongest first", async () => {
  const { fixed, report, said } = await repaired(shuffled(joined(2000, payment), 80));
  expect(fixed).toBe(80);
  expect(said).toMatch(/^r_payer resembles name.*r_paid_on is 0 to 3 days after sent_on/);
  const strengths = report.evidence.map(({ strength }) => strength);
  expect(strengths).toEqual(strengths.toSorted((a, b) => b - a));
});

test("a missing value costs only its own evidence, and an empty record is skipped", async () => {
  const rows = joined(1000, (random, id) => {
    const gap = ["name", "amount", "r_payer", "r_paid_on", "r_amount"][random.below(5)];
    return { ...payment(random), [gap]: null, ...(id === 500 && { r_payer: null, r_paid_on: null, r_amount: null }) };
  });
  const { fixed, broken, report, output } = await repaired(shuffled(rows, 40));
  expect([fixed > 37, broken, report.counts.skipped]).toEqual([true, 0, 1]);
  expect(output[500]).toMatchObject({ link_status: "skipped", link_mismatch_prob: null, link_confidence: null });
});

test("useless, constant, mostly-zero, repeated, id-like and nested columns change nothing", async () => {
  const plain = joined(1000, payment);
  const extras = joined(
    1000,
    (random, id) => {
      const clutter = (side: string) => ({
        [`${side}noise`]: random.normal(),
        [`${side}constant`]: "x",
        [`${side}zeros`]: random.uniform() < 0.03 ? 5 : 0,
        [`${side}code`]: word(random, "0123456789abcdef", 16),
        [`${side}nested`]: { tags: [random.below(9)] },
      });
      return { ...clutter("l_"), ...clutter("r_"), name_again: plain[id].name, r_amount_again: plain[id].r_amount };
    },
    2,
  );
  const [without, within] = await Promise.all(
    [plain, plain.map((row, k) => ({ ...row, ...extras[k] }))].map((rows) => repaired(shuffled(rows, 40))),
  );
  const outcome = ({ output }: typeof without) => output.map((row) => [row.r_id, row.link_status]);
  expect(outcome(within)).toEqual(outcome(without));
  expect(within.said).not.toMatch(/noise|constant|zeros|code|nested|again/);
  expect(within.output.map((row) => row.r_nested)).toEqual(extras.map((row) => row.r_nested));
});

test.each(range(5))("twenty rows are enough (seed %i)", async (seed) => {
  const rows = joined(20, payment, seed);
  expect(await repaired(shuffled(rows, 2 + (seed % 2), seed))).toMatchObject({ fixed: 2 + (seed % 2), broken: 0 });
  expect((await repaired(rows)).report.counts.kept).toBe(20);
});

test("so are fewer rows than columns", async () => {
  const rows = joined(60, (random) => {
    const genes = range(50).map(() => random.normal());
    return Object.fromEntries(
      genes.flatMap((level, k) => [
        [`gene${k}`, level],
        [`r_gene${k}`, level + 0.4 * random.normal()],
      ]),
    );
  });
  expect(await repaired(shuffled(rows, 4))).toMatchObject({ fixed: 4, broken: 0 });
});

test.each([30, 300, 3000])("%i rows of unrelated sides get no probability", async (count) => {
  const { report, output } = await repaired(shuffled(joined(count, payment), count));
  expect(report).toMatchObject({ evidence: [], mismatchRateInterval: [0, 1] });
  expect(output.filter((row) => row.link_confidence !== null || row.link_status !== "skipped")).toEqual([]);
});

test("a faint relation flags nothing in a right table, and says that it cannot tell", async () => {
  const rows = joined(4000, (random) => {
    const x = random.normal();
    return { x, r_y: 0.5 * x + random.normal() };
  });
  const { report } = await repaired(rows);
  expect([report.verdict.code, report.counts.kept]).toEqual(["inconclusive", 4000]);
});

test("rare routes in a right table of flights are not taken for mismatches", async () => {
  const flights: Row[] = JSON.parse(readFileSync("node_modules/vega-datasets/data/flights-5k.json", "utf8"));
  const rows = joined(flights.length, (_, id) => ({ origin: flights[id].origin, r_distance: flights[id].distance }));
  const { report, said } = await repaired(rows);
  expect(said).toContain("r_distance goes with origin");
  expect(report.mismatchRate).toBeLessThan(0.01);
});

test("the probabilities match the shares that are observed", async () => {
  const noisy = (random: Random) => {
    const [x, z] = [random.normal(), random.normal()];
    return { x, z, r_y: x + 0.12 * random.normal(), r_w: z + 0.12 * random.normal() };
  };
  const tables = range(3).map((seed) => shuffled(joined(4000, noisy, seed), 800, seed));
  const outputs = (await Promise.all(tables.map((rows) => repaired(rows)))).flatMap(({ output }) => output);
  for (const [low, high] of [
    [0, 0.05],
    [0.05, 0.6],
    [0.6, 1.01],
  ]) {
    const band = outputs.filter(
      (row) => Number(row.link_mismatch_prob) >= low && Number(row.link_mismatch_prob) < high,
    );
    const expected = band.reduce((total, row) => total + Number(row.link_mismatch_prob), 0);
    const cameWrong = band.filter(
      (row) => tables[Math.floor(outputs.indexOf(row) / 4000)][Number(row.id)].r_id !== row.id,
    );
    expect(Math.abs(cameWrong.length - expected) / band.length).toBeLessThan(0.05);
  }
});

test("a regression of the user's own is tried, and a response of text is refused", async () => {
  const rows = shuffled(joined(500, payment), 20);
  expect(await repaired(rows, { response: "r_amount", predictors: "amount" })).toMatchObject({ fixed: 20, broken: 0 });
  await expect(repaired(rows, { response: "r_payer", predictors: "amount" })).rejects.toThrow(/"r_payer" holds text/);
});

test("pinned rows, blocks and a cap on moves hold", async () => {
  const rows = shuffled(
    joined(600, (random, id) => ({ ...payment(random), sure: id % 3 === 0, half: id % 2 })),
    60,
  );
  const movedIn = async (options: object) =>
    (await repaired(rows, options)).output.filter((row) => row.link_source_row !== row.id);
  const [pinned, blocked, capped] = await Promise.all(
    [{ prior: "sure" }, { block: "half" }, { maxMoves: 10 }].map(movedIn),
  );
  expect([pinned.length > 10, pinned.some((row) => row.sure)]).toEqual([true, false]);
  expect([blocked.length > 10, blocked.some((row) => Number(row.link_source_row) % 2 !== row.half)]).toEqual([
    true,
    false,
  ]);
  expect(capped).toHaveLength(10);
});
