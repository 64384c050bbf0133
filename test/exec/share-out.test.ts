import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { shareOut } from "../../src/exec/share-out.js";
import { range } from "../support/simulate.js";

/** A worker that holds `backlog` inputs and begins them in order, unless they are withdrawn first. */
function workerOf(backlog: number, run: (input: number) => Promise<number>) {
  const waiting = new Set<number>();
  let [held, last] = [0, Promise.resolve()];
  return (input: number) => {
    if (held >= backlog) return undefined;
    held++;
    waiting.add(input);
    const output = new Promise((resolve, reject) => {
      last = last.then(async () => {
        if (!waiting.delete(input)) return;
        await run(input)
          .finally(() => held--)
          .then(resolve, reject);
      });
    });
    return Promise.resolve({ output, withdraw: () => waiting.delete(input) && held-- > 0 });
  };
}

async function turns(count: number): Promise<void> {
  for (let turn = 0; turn < count; turn++) await nextTurn();
}

test.each(range(20))(
  "whatever the timing, each input runs once, within the window, and in order (%i)",
  async (seed) => {
    const random = new Random(seed);
    const below = (limit: number) => Math.floor(limit * random.uniform());
    const window = 1 + below(8);
    const [ran, outputs]: unknown[][] = [[], []];
    const run = async (input: number) => {
      ran.push(input);
      expect(input - outputs.length).toBeLessThan(window);
      await turns(below(6));
      return input;
    };
    const hands = { assign: workerOf(1 + below(4), run), runHere: seed % 4 ? run : undefined };
    for await (const output of shareOut(range(40), window, hands)) outputs.push(output);
    expect(outputs).toEqual(range(40));
    expect(ran.toSorted((a, b) => Number(a) - Number(b))).toEqual(range(40));
  },
);

test("what a slow worker has not begun is taken back", async () => {
  const assign = workerOf(4, (input) => turns(50).then(() => input));
  const outputs: unknown[] = [];
  for await (const output of shareOut(range(4), 8, { assign, runHere: async (input) => -input })) outputs.push(output);
  expect(outputs).toEqual([0, -1, -2, -3]);
});

test("the first input's failure is reported, though a later one fails sooner", async () => {
  const fail = (input: number) => Promise.reject(new Error(`input ${input}`));
  const assign = workerOf(1, (input) => turns(20).then(() => fail(input)));
  await expect(shareOut(range(3), 8, { assign, runHere: fail }).next()).rejects.toThrow("input 0");
});
