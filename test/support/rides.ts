// Rides joined to their payments, for tests of saved models. Ride `id` should hold the receipt `r<id>`.
import { writeFileSync } from "node:fs";
import { Random } from "../../src/base/random.js";
import { type FitOptions, fit, type SavedModel } from "../../src/index.js";
import { testFolder } from "./folders.js";
import { csvOf } from "./orders.js";
import { range } from "./simulate.js";

const SURCHARGES = { airport: 12, centre: 2, harbour: 5, hills: 0 };
const SYLLABLES = "ba ko mi ter lan du vo shi ren pa gul fe zor ni tha wek".split(" ");

export type Ride = ReturnType<typeof rides>[0];

export const RIDE_MODELS = {
  named: { response: "fare,billed", predictors: "km,minutes,zone", carry: "payer,receipt" },
  // The receipt would give the answer away.
  learned: { right: "fare,billed,payer,receipt", ignore: "id,receipt" },
  "learned, of numbers": { right: "fare,billed,payer,receipt", ignore: "id,receipt,payer" },
} as const;

/** Every link is right. */
export function rides(count: number, seed = 1) {
  const random = new Random(seed);
  const cents = (amount: number) => Math.round(100 * amount) / 100;
  const word = () =>
    range(3)
      .map(() => SYLLABLES[random.below(SYLLABLES.length)])
      .join("");
  return range(count).map((id) => {
    const [zone, surcharge] = Object.entries(SURCHARGES)[random.below(4)];
    const [km, minutes, rider] = [
      cents(1 + 30 * random.uniform()),
      cents(3 + 50 * random.uniform()),
      `${word()} ${word()}`,
    ];
    const [fare, billed] = [3 + 2 * km + surcharge + 0.15 * random.normal(), minutes + 0.15 * random.normal()].map(
      cents,
    );
    return { id, zone, km, minutes, rider, fare, billed, payer: rider.toUpperCase(), receipt: `r${id}` };
  });
}

/** Row k gets the payment of row `holder(k)`. */
export function dealt(rows: readonly Ride[], holder: (row: number) => number): Ride[] {
  return rows.map((row, k) => {
    const { fare, billed, payer, receipt } = rows[holder(k)];
    return { ...row, fare, billed, payer, receipt };
  });
}

/** In every stretch of `every` rows, the second and the one `distance` after it trade payments. */
export function swapped(rows: readonly Ride[], every: number, distance: number): Ride[] {
  const partners = new Map<number, number>();
  for (let row = 1; row + distance < rows.length; row += every)
    partners.set(row, row + distance).set(row + distance, row);
  return dealt(rows, (row) => partners.get(row) ?? row);
}

const fitted = new Map<string, Promise<SavedModel>>();

/** Fitted once, to a history of which 4% is mislinked. */
export function rideModel(kind: keyof typeof RIDE_MODELS): Promise<SavedModel> {
  const model = fitted.get(kind) ?? fitRides(swapped(rides(2000, 99), 50, 37), RIDE_MODELS[kind]);
  fitted.set(kind, model);
  return model;
}

export function fitRides(history: readonly object[], options: Omit<FitOptions, "input">): Promise<SavedModel> {
  const input = testFolder()("history.csv");
  writeFileSync(input, csvOf(history));
  return fit({ ...options, input, threads: 1 });
}
