// Decides which views suit each column of a sample. A constant column gets none, and a copy of another none either.
import { cutsAt, evenShares, quantileOf, sortedFinite } from "../../math/quantiles.js";
import type { Field } from "../../table/side.js";
import { joinKeys } from "./keys.js";
import type { CategoryView, NumberView, Views } from "./views.js";

export interface Profile {
  views: Views;
  /** The columns that have any view. */
  fields: Field[];
  numbers: NumberView[];
  categories: CategoryView[];
  /** Numbers cut into ranges, for comparing with a category. */
  ranges: CategoryView[];
  texts: string[];
  /** What the rows around each row hold, on the scales of the right-hand numbers. */
  neighbours: NumberView[];
}

/** With more distinct values than this share of the rows, a column is no category: few values are seen twice. */
const MOST_DISTINCT = 0.7;
/** A column with zeros is seen on a log scale only if its upper tail is this much longer than its lower one. */
const SKEWED = 2;
const RANGES = 12;
const QUANTILE_ROWS = 2048;

/** Rows that come later have other dates, so for those a date is no category. */
export function profileOf(views: Views, isForLater = false): Profile {
  const profile: Profile = { views, fields: [], numbers: [], categories: [], ranges: [], texts: [], neighbours: [] };
  const seen = new Set<number>();
  for (const field of views.side.fields) {
    const { name: column, kind } = field;
    if (field.isOfNeighbours) {
      profile.neighbours.push(...scalesOf(column, sortedFinite(views.numbers({ column }), QUANTILE_ROWS)));
      continue;
    }
    const { counts } = views.levels({ column, by: "value" });
    const present = counts.reduce((total, count) => total + count, 0);
    const isPatchy = present > 1 && present < views.rowCount - 1;
    const fingerprint = views.keys({ column, by: "value" }).reduce(joinKeys, 1);
    if ((counts.length < 2 && !isPatchy) || seen.has(fingerprint)) continue;
    seen.add(fingerprint);
    profile.fields.push(field);
    if (isPatchy) profile.categories.push({ column, by: "presence" });
    if (counts.length < 2) continue;
    if (counts.length <= MOST_DISTINCT * present && !(isForLater && kind === "time"))
      profile.categories.push({ column, by: "value" });
    if (kind === "text") profile.texts.push(column);
    else if (counts.length > 2 || counts.length > MOST_DISTINCT * present)
      addNumberViews(profile, field, counts.length);
  }
  return profile;
}

function addNumberViews(
  { views, numbers, categories, ranges }: Profile,
  { name: column, kind }: Field,
  distinct: number,
) {
  const sorted = sortedFinite(views.numbers({ column }), QUANTILE_ROWS);
  numbers.push(...(kind === "time" ? [{ column }] : scalesOf(column, sorted)));
  if (distinct > 2 * RANGES) ranges.push({ column, by: "range", cuts: cutsAt(sorted, evenShares(RANGES)) });
  if (kind === "time" && views.levels({ column, by: "hour" }).keys.length > 2) categories.push({ column, by: "hour" });
}

/** Products and ratios are sums on a log scale, and a long upper tail is tamed by it. */
function scalesOf(column: string, sorted: Float64Array): NumberView[] {
  const [low, middle, high] = [0.01, 0.5, 0.99].map((share) => quantileOf(sorted, share));
  if (low > 0) return [{ column }, { column, shift: 0 }];
  const isSkewed = low === 0 && high - middle > SKEWED * middle;
  return isSkewed ? [{ column }, { column, shift: sorted.find((value) => value > 0) }] : [{ column }];
}
