// Looks for the numbers of either side that the other side predicts.
import { quantileOf, sortedFinite } from "../../../math/quantiles.js";
import type { Profile } from "../../columns/profile.js";
import type { NumberView, Views } from "../../columns/views.js";
import type { Training } from "../comparer.js";
import {
  addFeature,
  evaluate,
  type Feature,
  type Formula,
  featuresOf,
  type Need,
  numberFeature,
  type Term,
} from "./formula.js";
import { type LevelMeans, levelMeansOf } from "./means.js";
import { Regressor } from "./regression.js";

export type SideName = "left" | "right";

/** u = `observed` on `side` lies near v = `expected` on the other. */
export interface Relation {
  side: SideName;
  target: NumberView;
  /** Terms come strongest column first. */
  observed: Formula;
  expected: Formula;
  usesNeighbours: boolean;
  /** For each training row: u, and v as it would be had the fit not seen the row. */
  u: Float64Array;
  v: Float64Array;
  /** The mean log of how much nearer a row's own record lies than another. A quick stand-in for log L. */
  gain: number;
}

/** Regressions see at most this many rows, and fewer where the Gram matrix would take more than the budget. */
const REGRESSION = { mostRows: 4096, leastRows: 512, budget: 2 ** 30 };
const FEATURES = { most: 32, rowsForEach: 12, forDifficulty: 6 };

/** The features of both sides, and the regressions on them. */
export class RelationFinder {
  readonly #training: Training;
  readonly #features: { feature: Feature; side: SideName; isNeighbours: boolean }[];
  readonly #regressor: Regressor;
  readonly #rows: number;

  constructor(training: Training) {
    const { left, trust } = training;
    const features = [
      ...(["left", "right"] as const).flatMap((side) =>
        featuresOf(training[side]).map((feature) => ({ feature, side, isNeighbours: false })),
      ),
      ...left.neighbours.map((view) => ({
        feature: numberFeature(view, left.views),
        side: "left" as const,
        isNeighbours: true,
      })),
    ];
    const affordable = Math.max(Math.floor(REGRESSION.budget / features.length ** 2), REGRESSION.leastRows);
    const rows = Math.min(trust.length, REGRESSION.mostRows, affordable);
    const columns = features.map(({ feature, side }) =>
      addFeature(new Float64Array(rows), feature, 1, training[side].views),
    );
    this.#training = training;
    this.#features = features;
    this.#rows = rows;
    this.#regressor = new Regressor(columns, trust.subarray(0, rows));
  }

  /** For each column, on its best scale: given the other side, given its own side too, and given its neighbours. */
  relations(side: SideName): Relation[] {
    const { numbers } = this.#training[side];
    const hasNeighbours = side === "right" && this.#training.left.neighbours.length > 0;
    const helps = ["nothing", "own side", ...(hasNeighbours ? ["neighbours" as const] : [])] as const;
    const best = new Map<string, Relation>();
    for (const target of numbers) {
      const values = this.#training[side].views.numbers(target);
      const means = levelMeansOf(this.#other(side), values, this.#training.trust);
      for (const help of helps) {
        const relation = this.#relate(side, target, means, help);
        const id = `${help} ${target.column}`;
        if (relation && relation.gain > (best.get(id)?.gain ?? 0)) best.set(id, relation);
      }
    }
    return [...best.values()];
  }

  /** The user's own regression, on those predictors alone. */
  namedRelations(): Relation[] {
    const { left, right, trust, regression } = this.#training;
    return (regression?.responses ?? []).flatMap((target) => {
      const means = levelMeansOf(left, right.views.numbers(target), trust);
      const isNamed = ({ feature }: { feature: Feature }) =>
        regression?.predictors.includes(feature.view.column) ?? false;
      return this.#relate("right", target, means.filter(isNamed), "nothing", isNamed) ?? [];
    });
  }

  /** Predicts the log of a relation's miss from the side that gives v. */
  difficultyOf({ side, u, v, usesNeighbours }: Relation): Formula | undefined {
    const misses = u.subarray(0, this.#rows).map((value, row) => Math.abs(value - v[row]));
    const floor = quantileOf(sortedFinite(misses, 512), 0.75) / 2;
    const fit = this.#regressor.regress({
      target: misses.map((miss) => Math.log(miss + floor)),
      allowed: this.#positions((it) => it.side !== side && (usesNeighbours || !it.isNeighbours)),
      extras: [],
      mostFeatures: FEATURES.forDifficulty,
    });
    const terms = fit?.chosen.map((k, place) => ({ feature: this.#features[k].feature, slope: fit.slopes[place] }));
    return terms && { constant: 0, terms, needs: [] };
  }

  #relate(
    side: SideName,
    target: NumberView,
    means: LevelMeans[],
    help: "nothing" | "own side" | "neighbours",
    mayUse = (_: { feature: Feature }) => true,
  ) {
    const [own, other] = [this.#training[side].views, this.#other(side).views];
    const features = this.#features;
    const allowed = this.#positions(({ feature, ...it }) => {
      if (it.side !== side) return mayUse({ feature }) && (help === "neighbours" || !it.isNeighbours);
      return (
        help === "own side" && feature.kind === "number" && !it.isNeighbours && feature.view.column !== target.column
      );
    });
    if (help === "own side" && !allowed.some((k) => features[k].side === side)) return undefined;
    const fit = this.#regressor.regress({
      target: own.numbers(target).subarray(0, this.#rows),
      allowed,
      extras: means.map(({ leftOut }) => leftOut.subarray(0, this.#rows)),
      mostFeatures: Math.max(Math.min(FEATURES.most, Math.floor(this.#rows / FEATURES.rowsForEach)), 2),
    });
    if (!fit) return undefined;
    const chosen = fit.chosen.map((k, place) => ({
      ...(features[k] ?? means[k - features.length]),
      slope: fit.slopes[place],
    }));
    const isOwn = (term: (typeof chosen)[number]) => term.side === side;
    const mates = chosen.filter(isOwn).map(({ feature, slope }) => ({ feature, slope: -slope }));
    const terms = chosen.filter((term) => !isOwn(term)).map(({ feature, slope }) => ({ feature, slope }));
    const usesNeighbours = chosen.some((term) => term.isNeighbours);
    const isHelped = help === "nothing" || (help === "own side" ? mates.length > 0 : usesNeighbours);
    if (terms.length === 0 || !isHelped) return undefined;

    const rest = formulaOf(0, mates, own, fit.scale);
    const observed: Formula = {
      constant: 0,
      terms: [{ feature: { kind: "number", view: target, fill: 0 }, slope: 1 }, ...rest.terms],
      needs: [{ view: target }, ...rest.needs],
    };
    const expected = formulaOf(fit.constant, terms, other, fit.scale);
    const [u, v] = [evaluate(observed, own), evaluate(expected, other)];
    for (let row = 0; row < fit.hidden.length; row++) v[row] -= fit.hidden[row];
    for (const { feature, leftOut } of means) {
      const slope = terms.find((term) => term.feature === feature)?.slope;
      if (slope === undefined) continue;
      addFeature(v, feature, -slope, other);
      for (let row = 0; row < v.length; row++) v[row] += slope * leftOut[row];
    }
    return {
      side,
      target,
      observed,
      expected,
      usesNeighbours,
      u,
      v,
      gain: gainOf(u, v, this.#training.trust, fit.scale),
    };
  }

  #positions(isAllowed: (feature: { feature: Feature; side: SideName; isNeighbours: boolean }) => boolean): number[] {
    return [...this.#features.keys()].filter((k) => isAllowed(this.#features[k]));
  }

  #other(side: SideName): Profile {
    return this.#training[side === "left" ? "right" : "left"];
  }
}

/** A column is needed if it moves the sum by more than a typical miss. */
function formulaOf(constant: number, terms: Term[], views: Views, scale: number): Formula {
  const columns = [...new Set(terms.map(({ feature }) => feature.view.column))].map((column) => {
    const own = terms.filter(({ feature }) => feature.view.column === column);
    const part = new Float64Array(Math.min(views.rowCount, 256));
    for (const { feature, slope } of own) addFeature(part, feature, slope, views);
    part.sort();
    return { own, reach: (quantileOf(part, 0.95) - quantileOf(part, 0.05)) / 3 };
  });
  columns.sort((a, b) => b.reach - a.reach);
  const needs = columns.filter(({ reach }) => reach > scale).flatMap(({ own }) => needOf(own, views));
  return { constant, terms: columns.flatMap(({ own }) => own), needs };
}

function needOf(terms: Term[], views: Views): Need[] {
  const features = terms.map(({ feature }) => feature);
  const numbers = features.flatMap((feature) => ("fill" in feature ? [feature.view] : []));
  if (numbers.length > 0) return [{ view: numbers.find(({ shift }) => shift !== undefined) ?? numbers[0] }];
  const means = features.find((feature) => feature.kind === "mean");
  if (means) return [{ view: means.view, keys: means.keys }];
  const view = features.find((feature) => feature.kind === "level")?.view;
  if (!view || view.by === "presence") return [];
  const { keys, counts } = views.levels(view);
  return [{ view, keys: [...keys].filter((_, code) => counts[code] > 1) }];
}

function gainOf(u: Float64Array, v: Float64Array, trust: Float64Array, scale: number): number {
  let [total, weight] = [0, 0];
  for (let row = 1; row < Math.min(u.length, 1024); row++) {
    total +=
      trust[row] * (Math.log((Math.abs(u[row - 1] - v[row]) + scale) / (Math.abs(u[row] - v[row]) + scale)) || 0);
    weight += trust[row];
  }
  return total / weight;
}
