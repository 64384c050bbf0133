import { expect, test } from "vitest";
import { noSidesNamed, suggestRight } from "../../src/columns/suggest-sides.js";

test.each([
  ["id,name,pay_name,pay_date", "pay_*"],
  ["l.id,l.name,r.id,r.name", "r.*"],
  ["key,name_x,city,name_y,paid", "name_y,paid"],
  ["id,name,id_1,amount", "id_1,amount"],
  ["id,name,payer_bank,date_bank", "*_bank"],
  ["id,name,amount", undefined],
  ["x_1,x_2,x_3", undefined],
  ["id,pay_name,city,pay_date", undefined],
])("%s suggests %s", (names, expected) => {
  expect(suggestRight(names.split(","))).toBe(expected);
});

test("a name stays text in the suggested command", () => {
  expect(noSidesNamed(["id", "it's_a", "it's_b"]).message).toContain(String.raw`--right 'it'\''s_*'`);
});
