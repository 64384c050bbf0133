import fc from "fast-check";
import { expect, test } from "vitest";
import { levelReaderOf, packCategories, unpackCategories } from "../../src/table/packed-categories.js";

const anyUnits = fc.array(fc.nat(0xffff)).map((units) => String.fromCharCode(...units));
const long = fc.nat(2 ** 17).map((length) => "é".repeat(length));

test("levels of any characters and lengths come back whole, together and one by one", () => {
  const property = fc.property(fc.array(fc.oneof(fc.string(), anyUnits, long)), (levels) => {
    const categories = { codes: Int32Array.of(-1, ...levels.keys()), levels };
    const packed = packCategories(categories);
    expect(unpackCategories(packed)).toEqual(categories);
    expect([...levels.keys()].map(levelReaderOf(packed))).toEqual(levels);
  });
  fc.assert(property, { seed: 1 });
});
