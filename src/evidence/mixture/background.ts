// What a mislinked row holds: the density of a record from a random other row.
import { aboutCentre, type Columns, scatterOf, sum } from "../../math/columns.js";
import { dot, type Triangle } from "../../math/triangle.js";
import { type Component, logDensities, membershipsOf } from "./density.js";
import type { Noise } from "./noise.js";
import { cholesky, distancesOf } from "./student.js";

/**
 * f(y), the density of a record that belongs to a random other row: clusters of the fitted values, blurred by the noise.
 *
 * It is built from the model and not from the observed responses. Otherwise it could learn shapes that the regression
 * cannot (skew, a flat fare), and right rows would seem wrong merely because f describes them better.
 */
export interface Background {
  clusters: Component[];
  /** All rows as one cluster with the noise's own tails, so that a wild value is not put down to its own row. */
  halo: Component;
}

/** What each row is expected to hold, and how loosely. */
export interface Expectations {
  fitted: Columns;
  spreads: Float64Array;
  noise: Noise;
}

const MAX_CLUSTERS = 8;
const HALO_SHARE = 0.02;
/** A cluster that is far wider than the noise is close to normal, but real ones have stragglers. */
const WIDE_CLUSTER_DEGREES = 30;
const STEPS_PER_SPLIT = 4;

export function logBackground({ clusters, halo }: Background, points: Columns): Float64Array {
  return logDensities([...clusters, halo], points);
}

export function plainBackground(expected: Expectations): Background {
  return backgroundOf([everyRow(expected.fitted)], expected);
}

/** Doubles the number of clusters for as long as the Bayesian information criterion improves. */
export function clusterBackground(expected: Expectations): Background {
  const { fitted } = expected;
  const count = fitted[0].length;
  const price = ((fitted.length + 1) * (fitted.length + 2) * Math.log(count)) / 4;
  const merit = (candidate: Background) => sum(logBackground(candidate, fitted)) - price * candidate.clusters.length;
  let best = plainBackground(expected);
  while (2 * best.clusters.length <= MAX_CLUSTERS) {
    const halves = membershipsOf(best.clusters, fitted).flatMap((members, c) =>
      split(best.clusters[c], members, fitted),
    );
    let finer = backgroundOf(halves, expected);
    for (let step = 0; step < STEPS_PER_SPLIT; step++) finer = updateBackground(finer, expected);
    if (finer.clusters.length <= best.clusters.length || merit(finer) <= merit(best)) break;
    best = finer;
  }
  return best;
}

/** One step of EM. */
export function updateBackground(previous: Background, expected: Expectations): Background {
  return backgroundOf(membershipsOf(previous.clusters, expected.fitted), expected);
}

function backgroundOf(memberships: Float64Array[], expected: Expectations): Background {
  const clusters = memberships.filter((members) => sum(members) >= 1).map((members) => clusterOf(members, expected));
  const whole = clusters.length === 1 ? clusters[0] : clusterOf(everyRow(expected.fitted), expected);
  return { clusters, halo: { ...whole, share: HALO_SHARE, degrees: expected.noise.degrees } };
}

function everyRow(points: Columns): Float64Array {
  return new Float64Array(points[0].length).fill(1);
}

function clusterOf(members: Float64Array, { fitted, spreads, noise }: Expectations): Component {
  const size = sum(members);
  const centre = Float64Array.from(fitted, (values) => dot(values, members) / size);
  const spread = dot(spreads, members) / size;
  const scatter = scatterOf(aboutCentre(fitted, centre), members, size);
  const root = cholesky(
    scatter.map((column, k) => column.map((entry, j) => entry + spread * dot(noise.root[j], noise.root[k]))),
  );
  // The noise's share of the cluster's variance decides how much of its tails the sum inherits.
  const noiseShare = (spread * sum(distancesOf(root, rowsOf(noise.root)))) / root.length;
  const degrees = Math.min(noise.degrees / noiseShare ** 2, Math.max(noise.degrees, WIDE_CLUSTER_DEGREES));
  // Third moments add up too, so skew fades as the cube of the noise's share of each axis.
  const faded = (values: Float64Array) =>
    values.map((value, k) => value * ((Math.sqrt(spread) * noise.root[k][k]) / root[k][k]) ** 3);
  const skew = { modes: faded(noise.skew.modes), leans: faded(noise.skew.leans) };
  return { share: ((1 - HALO_SHARE) * size) / members.length, centre, root, degrees, skew };
}

/** The triangle's rows as points. */
function rowsOf(triangle: Triangle): Float64Array[] {
  return triangle.map((column) => Float64Array.from(triangle, (_, j) => column[j] ?? 0));
}

/** At the cluster's centre, across the response along which it is widest compared with the whole. */
function split({ centre, root }: Component, members: Float64Array, fitted: Columns): Float64Array[] {
  const widths = aboutCentre(fitted, centre).map((values, k) => dot(root[k], root[k]) / dot(values, values));
  const k = Math.max(widths.indexOf(Math.max(...widths)), 0);
  const lower = members.map((share, i) => (fitted[k][i] < centre[k] ? share : 0));
  return [lower, members.map((share, i) => share - lower[i])];
}
