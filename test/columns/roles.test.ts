import { describe, expect, test } from "vitest";
import { type ModelOptions, settingsOf } from "../../src/base/options.js";
import { labelOf } from "../../src/columns/column-list.js";
import { assignRoles, movingColumns } from "../../src/columns/roles.js";

const TAXI = ["id", "distance", "zone", "fare", "total", "pay_type", "pay_tip", "score"];

function resolve(options: Partial<ModelOptions>, columns = TAXI) {
  const roles = assignRoles(settingsOf({ response: "fare", predictors: "distance", ...options }), columns);
  return { predictors: roles.predictors.map(labelOf), moving: movingColumns(roles) };
}

describe("lists", () => {
  test.each<[ModelOptions["predictors"], string[]]>([
    ["distance, zone,", ["distance", "zone"]],
    [
      ["zone,distance", "zone"],
      ["zone", "distance"],
    ],
    ["DISTANCE,PAY_*", ["distance", "pay_type", "pay_tip"]],
    ["poly(distance, 3),Log( score ),factor(p*_t*e)", ["poly(distance,3)", "log(score)", "factor(pay_type)"]],
    ["distance,log(distance)", ["distance", "log(distance)"]],
  ])("%j", (predictors, expected) => {
    expect(resolve({ predictors }).predictors).toEqual(expected);
  });

  test.each(["log(x)", "x,y", "x*", "size (cm", " x", "X", "a.b+[c]"])(
    "the exact name %j wins over any syntax",
    (name) => {
      const columns = ["fare", "x", "y", "xx", name];
      expect(resolve({ predictors: `xx,${name},y` }, columns).predictors).toEqual(["xx", name, "y"]);
    },
  );

  test("a term's column may have a comma in its name", () => {
    expect(resolve({ predictors: "poly(a,b,2),a" }, ["fare", "a", "a,b"]).predictors).toEqual(["poly(a,b,2)", "a"]);
  });
});

describe("globs", () => {
  test("leave out what names and narrower globs claim", () => {
    expect(resolve({ predictors: "*,log(distance)", carry: "pay_*,total", block: "id", prior: "score" })).toEqual({
      predictors: ["zone", "log(distance)"],
      moving: ["fare", "pay_type", "pay_tip", "total"],
    });
  });

  test("can carry everything else", () => {
    expect(resolve({ predictors: "d*,z*", carry: "*", block: "id" }).moving).toEqual(TAXI.slice(3));
  });
});

test("a column moves once, however often it is named", () => {
  expect(resolve({ response: "log(fare),fare", carry: "fare,total" }).moving).toEqual(["fare", "total"]);
});

describe("refusals", () => {
  test.each<[object, string, string]>([
    [{ predictors: "distnace" }, "UNKNOWN_COLUMN", 'Did you mean "distance"?'],
    [{ predictors: "log(dist)" }, "UNKNOWN_COLUMN", 'Did you mean "distance"?'],
    [{ predictors: "weather" }, "UNKNOWN_COLUMN", 'The table has "id", "distance"'],
    [{ carry: "invoice_*" }, "UNKNOWN_COLUMN", 'No column matches "invoice_*"'],
    [{ predictors: "poly(distance)" }, "INVALID_OPTION", "needs a degree"],
    [{ predictors: "poly(distance,11)" }, "INVALID_OPTION", "needs a degree"],
    [{ predictors: "log(fare)" }, "INVALID_OPTION", '"fare" is in response, which moves, and in predictors'],
    [{ carry: "id", block: "id" }, "INVALID_OPTION", '"id" is in carry, which moves, and in block'],
    [{ predictors: "*", carry: "*" }, "INVALID_OPTION", "which moves"],
    [{ predictors: "fa*" }, "INVALID_OPTION", "No column is left for predictors"],
    [{ block: "factor(id)" }, "INVALID_OPTION", "takes columns, not terms"],
    [{ response: "factor(fare)" }, "INVALID_OPTION", "cannot be a response"],
    [{ response: "fare,total", method: "fast" }, "INVALID_OPTION", "takes one response"],
    [{ prior: "pay_*" }, "INVALID_OPTION", "takes one column"],
    [{ response: undefined }, "INVALID_OPTION", "response is missing"],
    [{ predictors: [1] }, "INVALID_OPTION", "not [ 1 ]"],
    [{ method: "quick" }, "INVALID_OPTION", "one of auto, fast, exact, not 'quick'"],
    [{ minConfidence: 90 }, "INVALID_OPTION", "from 0 to 1, not 90"],
    [{ maxMoves: "5" }, "INVALID_OPTION", "not '5'"],
    [{ tolerance: NaN }, "INVALID_OPTION", "not NaN"],
    [{ intercept: "no" }, "INVALID_OPTION", "true or false"],
  ])("%j", (options, code, message) => {
    expect(() => resolve(options)).toThrow(
      expect.objectContaining({ code, message: expect.stringContaining(message) }),
    );
  });

  test("a name that fits two columns but for case", () => {
    expect(() => resolve({ predictors: "aB" }, ["fare", "ab", "AB"])).toThrow('could mean "ab" or "AB"');
  });
});
