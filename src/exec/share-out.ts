import { setImmediate as nextTurn } from "node:timers/promises";
import type { Assignment } from "./thread.js";

/** Who may run the tasks of a pass. */
export interface Runners<Input> {
  /** Gives the input to a worker thread. Undefined while all have enough to do. */
  assign(input: Input): Promise<Assignment> | undefined;
  /** Absent where this thread is to stay free. */
  runHere?: (input: Input) => Promise<unknown>;
}

/** An input that was started and whose output has not been taken. */
class Slot<Input> {
  readonly input: Input;
  readonly withdraw: Assignment["withdraw"];
  readonly output: Promise<unknown>;
  /** Never rejects. A failure surfaces when its turn comes, so that every run reports the same one. */
  readonly settled: Promise<void>;
  isSettled = false;

  constructor(input: Input, { output, withdraw }: Assignment) {
    const settle = () => {
      this.isSettled = true;
    };
    this.input = input;
    this.withdraw = withdraw;
    this.output = output;
    this.settled = output.then(settle, settle);
  }
}

/**
 * Yields the outputs in order, with at most `window` inputs started and not yet taken. Workers are supplied first,
 * since they hear nothing while this thread runs a task. With no input left, it takes back what they have not begun.
 */
export async function* shareOut<Input>(inputs: readonly Input[], window: number, { assign, runHere }: Runners<Input>) {
  const slots: Slot<Input>[] = [];
  let started = 0;
  const mayStart = () => started < inputs.length && slots.length < window;

  async function work(place: number, input: Input): Promise<void> {
    const output = Promise.resolve(runHere?.(input));
    slots[place] = new Slot(input, { output, withdraw: () => false });
    await slots[place].settled;
    await nextTurn();
  }

  while (started < inputs.length || slots.length > 0) {
    const assignment = mayStart() ? assign(inputs[started]) : undefined;
    if (assignment) slots.push(new Slot(inputs[started++], await assignment));
    else if (slots.at(0)?.isSettled) yield await slots.shift()?.output;
    else if (runHere && mayStart()) await work(slots.length, inputs[started++]);
    else {
      const place = runHere ? slots.findLastIndex((slot) => slot.withdraw()) : -1;
      if (place >= 0) await work(place, slots[place].input);
      else await Promise.race(slots.filter((slot) => !slot.isSettled).map((slot) => slot.settled));
    }
  }
}
