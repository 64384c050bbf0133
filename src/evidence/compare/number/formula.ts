// A sum of features of one side's columns, as plain data, and the features from which such sums are chosen.
import { addClampedTerms, type ClampedTerm } from "../../../math/clamped.js";
import { Dictionary } from "../../../math/dictionary.js";
import { cutsAt, quantileOf, sortedFinite } from "../../../math/quantiles.js";
import type { Profile } from "../../columns/profile.js";
import type { CategoryView, NumberView, Views } from "../../columns/views.js";
import { builtOnce } from "../comparer.js";

/** `fill` stands in for a missing value. */
export type Feature =
  | { kind: "number"; view: NumberView; fill: number }
  | { kind: "clamped"; view: NumberView; fill: number; from: number; to: number }
  | { kind: "level"; view: CategoryView; key: number }
  | { kind: "mean"; view: CategoryView; keys: number[]; means: number[] };

export interface Term {
  feature: Feature;
  slope: number;
}

/** A column without which a formula says nothing: a number, or a category with one of these values. */
export type Need = { view: NumberView } | { view: CategoryView; keys: number[] };

export interface Formula {
  constant: number;
  terms: Term[];
  needs: Need[];
}

/** A category's commonest levels get a feature each, if they have this many rows. With more, it gets their means. */
export const LEVELS = { most: 24, leastRows: 5 };
/** A number with this few values is a code as well. */
const MOST_CODES = 12;
/** Bends and levels are left out where they would give a side more features than this. */
const MAX_FEATURES = 600;

const dictionaryOf = builtOnce((keys: number[]) => Dictionary.of(keys));

/** NaN where a need is not met. */
export function evaluate({ constant, terms, needs }: Formula, views: Views): Float64Array {
  const sums = new Float64Array(views.rowCount).fill(constant);
  addClampedTerms(
    sums,
    terms.flatMap(({ feature, slope }) => ("fill" in feature ? clampedOf(feature, slope, views) : [])),
  );
  for (const { feature, slope } of terms) if (!("fill" in feature)) addFeature(sums, feature, slope, views);
  for (const need of needs) {
    if ("keys" in need) blankUnknown(sums, dictionaryOf(need.keys), views.keys(need.view));
    else if (!views.isComplete(need.view)) blankMissing(sums, views.numbers(need.view));
  }
  return sums;
}

/** In place, to as many rows as `sums` has. */
export function addFeature(sums: Float64Array, feature: Feature, slope: number, views: Views): Float64Array {
  if (feature.kind === "level") addLevel(sums, slope, views.keys(feature.view), feature.key);
  else if (feature.kind === "mean") addMeans(sums, slope, views.keys(feature.view), feature);
  else addClampedTerms(sums, [clampedOf(feature, slope, views)]);
  return sums;
}

function clampedOf(feature: Extract<Feature, { fill: number }>, slope: number, views: Views): ClampedTerm {
  const { from, to } = feature.kind === "clamped" ? feature : { from: -Infinity, to: Infinity };
  return { values: views.numbers(feature.view), slope, fill: feature.fill, from, to };
}

function addLevel(sums: Float64Array, slope: number, keys: Int32Array, key: number): void {
  for (let row = 0; row < sums.length; row++) if (keys[row] === key) sums[row] += slope;
}

function addMeans(sums: Float64Array, slope: number, keys: Int32Array, feature: { keys: number[]; means: number[] }) {
  const known = dictionaryOf(feature.keys);
  for (let row = 0; row < sums.length; row++) {
    const level = known.find(keys[row]);
    if (level >= 0) sums[row] += slope * feature.means[level];
  }
}

function blankMissing(sums: Float64Array, values: Float64Array): void {
  for (let row = 0; row < sums.length; row++) if (Number.isNaN(values[row])) sums[row] = Number.NaN;
}

function blankUnknown(sums: Float64Array, known: Dictionary, keys: Int32Array): void {
  for (let row = 0; row < sums.length; row++) if (known.find(keys[row]) < 0) sums[row] = Number.NaN;
}

export function numberFeature(view: NumberView, views: Views): Feature {
  return { kind: "number", view, fill: quantileOf(sortedFinite(views.numbers(view), 256), 0.5) };
}

/** Each number, then its bends and each common level. */
export function featuresOf({ views, numbers, categories }: Profile): Feature[] {
  const features = numbers.map((view) => numberFeature(view, views));
  const plain = numbers.filter(({ shift }) => shift === undefined);
  const levels = categories.flatMap((view): Feature[] => {
    const { keys, counts } = views.levels(view);
    if (keys.length > MOST_CODES && view.by === "value" && plain.some(({ column }) => column === view.column))
      return [];
    return [...keys.keys()]
      .filter((code) => counts[code] >= Math.min(LEVELS.leastRows, views.rowCount / 8))
      .sort((a, b) => counts[b] - counts[a])
      .slice(0, keys.length === 2 ? 1 : LEVELS.most)
      .map((code) => ({ kind: "level", view, key: keys[code] }));
  });
  const shares = views.rowCount > 1000 ? [0.1, 0.3, 0.5, 0.7, 0.9] : views.rowCount > 100 ? [0.5] : [];
  const bends = plain.flatMap((view) => {
    const sorted = sortedFinite(views.numbers(view), 1024);
    const [fill, to] = [0.5, 0.995].map((share) => quantileOf(sorted, share));
    const knots = cutsAt(sorted, [0.005, ...shares]).filter((from) => from < to);
    return knots.map((from): Feature => ({ kind: "clamped", view, fill, from, to }));
  });
  for (const extra of [levels, bends]) if (features.length + extra.length <= MAX_FEATURES) features.push(...extra);
  return features;
}
