// Every kind of comparison. To add one, give it a `kind`, a learner and a binder, and list it here.
import type { Views } from "../columns/views.js";
import type { Comparer, Learned, Training } from "../compare/comparer.js";
import { bindEquality, type Equality, learnEqualities } from "../compare/equality.js";
import { bindLookup, type Lookup, learnLookups } from "../compare/lookup.js";
import { learnNearnesses } from "../compare/number/learn.js";
import { bindNearness, type Nearness } from "../compare/number/nearness.js";
import { bindResemblance, learnResemblances, type Resemblance } from "../compare/text.js";

export type Comparison = Equality | Lookup | Nearness | Resemblance;

export function learnComparisons(training: Training): Learned<Comparison>[] {
  return [learnEqualities, learnResemblances, learnNearnesses, learnLookups].flatMap((learn): Learned<Comparison>[] =>
    learn(training),
  );
}

export function bindComparison(comparison: Comparison, rows: Views, records: Views): Comparer {
  switch (comparison.kind) {
    case "equality":
      return bindEquality(comparison, rows, records);
    case "lookup":
      return bindLookup(comparison, rows, records);
    case "number":
      return bindNearness(comparison, rows, records);
    case "text":
      return bindResemblance(comparison, rows, records);
  }
}
