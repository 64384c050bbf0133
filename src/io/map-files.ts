// Work on many files, a few at a time.
import pLimit from "p-limit";
import { throwIfAborted } from "../exec/abort.js";

/** As many as Node's thread pool serves at once. */
const FILES_AT_ONCE = 4;

/**
 * Results come in order. After a failure nothing more starts, and what has started ends before the caller clears up.
 * The failure that is thrown is that of the earliest item, so every run reports the same one.
 */
export async function mapFiles<Item, Result>(
  items: readonly Item[],
  work: (item: Item, position: number) => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result[]> {
  const results: Result[] = [];
  let first: { position: number; error: unknown } | undefined;
  await pLimit(FILES_AT_ONCE).map(items, async (item, position) => {
    if (first) return;
    try {
      throwIfAborted(signal);
      results[position] = await work(item, position);
    } catch (error) {
      first = earlier(first, { position, error });
    }
  });
  if (first) throw first.error;
  return results;
}

const earlier = <Failure extends { position: number }>(a: Failure | undefined, b: Failure) =>
  a && a.position < b.position ? a : b;
