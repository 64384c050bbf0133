import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { COMMAND, runNode } from "../support/command.js";
import { testFolder } from "../support/folders.js";
import { range } from "../support/simulate.js";

/** Checks 600 right rows in which y is `slope` times x, plus noise. */
function check(slope: number, ...flags: string[]) {
  const random = new Random(1);
  const lines = range(600)
    .map(() => random.normal())
    .map((x) => `${x},${slope * x + random.normal()}\n`);
  const at = testFolder({ "joined.csv": `x,y\n${lines.join("")}` });
  return runNode([COMMAND, "check", at("joined.csv"), ...flags]);
}

const NAMED = ["-y", "y", "-x", "x"];

test.each([[NAMED], [["--right", "y"]]])("sides with no relation fail any limit, and get no estimate (%j)", (flags) => {
  const { status, stderr } = check(0, ...flags, "--max-mismatch-rate", "1");
  expect(status).toBe(1);
  expect(stderr).toMatch(/^Cannot tell: the two sides show no relation/);
  expect(stderr).not.toContain("estimated");
});

test("--strict fails a weak model, and passes a strong one", () => {
  expect(check(0.7, ...NAMED)).toMatchObject({ status: 0, stderr: expect.stringContaining("on weak evidence") });
  expect(check(0.7, ...NAMED, "--strict").status).toBe(1);
  expect(check(30, ...NAMED, "--strict").status).toBe(0);
});
