// Turns the strongest relations between numbers into comparisons, each relation once.
import { cutsAt, evenShares, quantileOf, sortedFinite } from "../../../math/quantiles.js";
import type { Learned, Training } from "../comparer.js";
import { describeRelation } from "./describe.js";
import { evaluate } from "./formula.js";
import { correlationOf } from "./means.js";
import { classesOf, comparerOf, type Nearness } from "./nearness.js";
import { type Relation, RelationFinder } from "./relations.js";
import { fitWindows } from "./windows.js";

const MAX_RELATIONS = 64;
/** Two relations whose misses are correlated beyond this are one, seen from two columns. */
const SAME_RELATION = 0.97;
const CLASSES = { most: 6, leastRows: 300 };

export function learnNearnesses(training: Training): Learned<Nearness>[] {
  const { left, right, trust } = training;
  if (left.numbers.length + right.numbers.length === 0) return [];
  const finder = new RelationFinder(training);
  const relations = [...finder.relations("right"), ...finder.relations("left")].sort((a, b) => b.gain - a.gain);
  return distinct([...finder.namedRelations(), ...relations], trust).map((relation) => {
    const { side, observed, expected, usesNeighbours, u, v } = relation;
    const other = (side === "right" ? left : right).views;
    const classCount = Math.min(Math.floor(trust.length / CLASSES.leastRows), CLASSES.most);
    const formula = classCount > 1 ? finder.difficultyOf(relation) : undefined;
    const difficulty = formula
      ? { formula, cuts: cutsAt(sortedFinite(evaluate(formula, other), 1024), evenShares(classCount)) }
      : null;
    const windows = fitWindows({ observed: u, expected: v, classes: classesOf(difficulty, other), trust });
    const tolerance = Math.max(quantileOf(trustedMisses(relation, trust), 0.9), windows.narrowest);
    const described = describeRelation(relation, training);
    const comparison: Nearness = {
      kind: "number",
      ...described,
      side,
      observed,
      expected,
      difficulty,
      windows,
      tolerance,
      usesNeighbours,
    };
    return { comparison, comparer: comparerOf(comparison, u, v, other) };
  });
}

function trustedMisses({ u, v }: Relation, trust: Float64Array): Float64Array {
  return sortedFinite(
    u.subarray(0, 1024).map((value, row) => (trust[row] > 0.5 ? Math.abs(value - v[row]) : Number.NaN)),
  );
}

function distinct(relations: Relation[], trust: Float64Array): Relation[] {
  const kept: { relation: Relation; misses: Float64Array }[] = [];
  for (const relation of relations) {
    if (kept.length === MAX_RELATIONS) break;
    const { u, v } = relation;
    const limit = quantileOf(trustedMisses(relation, trust), 0.95);
    const misses = u.subarray(0, 1024).map((value, row) => Math.max(-limit, Math.min(value - v[row], limit)) || 0);
    const isNew = kept.every((other) => Math.abs(correlationOf(misses, other.misses, trust)) < SAME_RELATION);
    if (isNew && limit >= 0) kept.push({ relation, misses });
  }
  return kept.map(({ relation }) => relation);
}
