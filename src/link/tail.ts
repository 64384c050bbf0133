import { logFall } from "../evidence/mixture/student.js";

const STEPS_PER_UNIT = 32;
const LOG_DISTANCES = { least: -24, most: 48 };

/** How much of a Student-t distribution lies beyond each squared distance, by integration over its logarithm. */
export class Tail {
  readonly #beyond = new Float64Array((LOG_DISTANCES.most - LOG_DISTANCES.least) * STEPS_PER_UNIT + 1);

  constructor(degrees: number, dimensions: number) {
    const logDensity = (distance: number) =>
      (dimensions / 2) * Math.log(distance) - logFall(distance, degrees, dimensions);
    const beyond = this.#beyond;
    for (let step = beyond.length - 2; step >= 0; step--) {
      beyond[step] = beyond[step + 1] + Math.exp(logDensity(distanceAt(step + 0.5)) - logDensity(dimensions));
    }
    this.#beyond = beyond.map((mass) => mass / beyond[0]);
  }

  shareBeyond(distance: number): number {
    const step = Math.round((Math.log(distance) - LOG_DISTANCES.least) * STEPS_PER_UNIT);
    return this.#beyond[Math.max(0, Math.min(this.#beyond.length - 1, step))];
  }

  distanceLeaving(share: number): number {
    return distanceAt(this.#beyond.findIndex((mass) => mass <= share));
  }
}

function distanceAt(step: number): number {
  return Math.exp(LOG_DISTANCES.least + step / STEPS_PER_UNIT);
}
