import { expect, test } from "vitest";
import { Tail } from "../../../src/evidence/mixture/student.js";

test("tails match the closed form in two dimensions, (1 + d/ν)^(−ν/2)", () => {
  for (const degrees of [1, 4, 300]) {
    for (const distance of [0.1, 3, 12]) {
      expect(new Tail(degrees, 2).shareBeyond(distance) / (1 + distance / degrees) ** (-degrees / 2)).toBeCloseTo(
        1,
        0.7,
      );
    }
  }
});
