import { describe, expect, test } from "vitest";
import type { Random } from "../../../src/base/random.js";
import { joined, type Row, repaired, shuffled, tied, word } from "../../support/joined.js";
import { range } from "../../support/simulate.js";

/** People who share a surname, on average `alike` of them. */
const people = (count: number, alike: number) =>
  joined(count, (random: Random): Row => {
    const [surname, given, born] = [
      `s${random.below(count / alike).toString(26)}son`,
      word(random),
      1930 + random.below(70),
    ];
    return { surname, given, born, r_surname: surname, r_given: given.slice(random.below(2)), r_born: born };
  });

describe("a join on a key that is not unique", () => {
  test.each([
    ["named", 2, { block: "surname" }],
    ["not named", 2, {}],
    ["named", 40, { block: "surname" }],
  ])("is repaired with the key %s, and %i rows to a key", async (_, alike, options) => {
    const rows = people(1600, alike);
    const spoiled = tied(rows, (row) => (alike > 2 && Number(row.id) % 2 === 0 ? row.id : row.surname));
    const { wrong, fixed, broken, trusted } = await repaired(spoiled, options);
    expect([wrong > 600, fixed > 0.97 * wrong, broken, trusted < 5]).toEqual([true, true, 0, true]);
  });

  test("is repaired where one text alone tells the rows of a key apart", async () => {
    const rows = people(1000, 2).map(({ born, r_born, ...row }) => ({ ...row, r_given: String(row.given).slice(1) }));
    const { wrong, fixed, broken } = await repaired(tied(rows, (row) => row.surname));
    expect([wrong > 400, fixed > 0.97 * wrong, broken]).toEqual([true, true, 0]);
  });

  test("is named as the cause", async () => {
    const { report, wrong } = await repaired(tied(people(1000, 2), (row) => row.surname));
    expect(report.causes).toMatchObject([
      { code: "KEY_NOT_UNIQUE", message: expect.stringContaining("their surname with"), repaired: true },
    ]);
    expect(Math.abs(report.causes[0].rows - wrong)).toBeLessThan(10);
  });

  test("is found where the key is a time cut down to its day", async () => {
    const rows = joined(1000, (random) => {
      const [at, name] = [Date.UTC(2024, 0, 1) + random.below(500 * 86_400) * 1000, word(random)];
      return { at: new Date(at), name, r_day: new Date(at - (at % 86_400_000)), r_name: name };
    });
    const { report, wrong, fixed, broken } = await repaired(tied(rows, (row) => Number(row.r_day)));
    expect([fixed > 0.97 * wrong, broken]).toEqual([true, 0]);
    expect(report.causes[0].message).toContain("their day of at");
  });

  test("is not the cause of scattered errors, or of none", async () => {
    for (const rows of [people(1000, 2), shuffled(people(1000, 2), 100)]) {
      expect(await repaired(rows)).toMatchObject({ report: { causes: [] }, broken: 0, trusted: 0 });
    }
  });
});

test.each([{}, { block: "humidity" }])("repeated rows do not make a right table look tied (%o)", async (options) => {
  const distinct = joined(2500, (random) => {
    const heat = random.normal();
    return { heat, humidity: random.below(1000), r_power: Math.round(300 * (heat + 0.25 * random.normal())) };
  });
  const rows = [...distinct, ...distinct.slice(0, 100)].map((row, id) => ({ ...row, id, r_id: id }));
  const { report, broken } = await repaired(rows, options);
  expect([broken, report.causes, report.mismatchRate < 0.01]).toEqual([0, [], true]);
});

test("a block that is all that the rows have in common shows no wrong row", async () => {
  const rows = joined(600, (random) => {
    const size = random.below(100);
    return { size, r_mass: size + 12 * random.normal(), r_length: size + 20 * random.normal() };
  });
  const { report } = await repaired(rows, { block: "size" });
  expect([report.verdict.code, report.mismatchRate < 0.01]).toEqual(["inconclusive", true]);
});

describe("the rows around a row", () => {
  const readings = () => {
    const levels = [0, 0];
    return joined(3000, (random) => {
      const wind = random.normal();
      for (const k of range(2)) levels[k] = 0.995 * levels[k] + 0.1 * random.normal();
      return { wind, r_dust: levels[0], r_ozone: levels[1], r_gust: wind + 0.3 * random.normal() };
    });
  };

  test("are evidence in an ordered table", async () => {
    const { flagged, broken, said } = await repaired(shuffled(readings(), 120));
    expect([flagged > 105, broken]).toEqual([true, 0]);
    expect(said).toContain("r_dust is like that of the rows around it");
  });

  test("vouch for nobody in a table that was sorted by its records after the join", async () => {
    const rows = joined(2000, (random) => {
      const [x, z] = [random.normal(), random.normal()];
      return { x, z, r_y: x + 0.01 * random.normal(), r_w: z + 0.01 * random.normal() };
    });
    const sorted = shuffled(rows, 80).sort((a, b) => Number(a.r_y) - Number(b.r_y));
    const { flagged, broken, said } = await repaired(sorted);
    expect([flagged > 76, broken, said.includes("around")]).toEqual([true, 0, false]);
  });
});
