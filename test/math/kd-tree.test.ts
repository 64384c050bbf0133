import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { KdTree } from "../../src/math/kd-tree.js";
import { range } from "../support/simulate.js";

test("the tree finds the nearest points of a range, ties included", () => {
  const random = new Random(1);
  for (const dimensions of [1, 2, 6]) {
    const points = range(dimensions).map(() => Float64Array.from(range(400), () => Math.round(4 * random.normal())));
    const queries = points.map((values) => values.map(() => 4 * random.normal()));
    const tree = new KdTree(points, 5);
    tree.build(100, 400);
    for (const query of range(50)) {
      const distanceTo = (point: number) =>
        range(dimensions).reduce((sum, k) => sum + (queries[k][query] - points[k][point]) ** 2, 0);
      const nearest = range(400)
        .slice(100)
        .map(distanceTo)
        .sort((a, b) => a - b)
        .slice(0, 5);
      expect(tree.search(queries, query, 100, 400, Infinity, Infinity)).toBe(nearest[4]);
      expect([...tree.nearest].map(distanceTo)).toEqual(nearest);
    }
  }
});
