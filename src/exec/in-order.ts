/**
 * Yields `start(input)` for each input in order, with at most `window` of them started and not yet taken.
 * However the loop ends, the signal then fires and whatever was started is waited for.
 */
export async function* inOrder<Input, Output>(
  inputs: readonly Input[],
  window: number,
  start: (input: Input, abandoned: AbortSignal) => Promise<Output>,
): AsyncIterable<Output> {
  const abandon = new AbortController();
  const pending: Promise<Output>[] = [];
  try {
    for (let next = 0; next < inputs.length || pending.length > 0; pending.shift()) {
      while (next < inputs.length && pending.length < window) {
        const output = start(inputs[next++], abandon.signal);
        // A failure surfaces when its turn comes, so that every run reports the same one.
        output.catch(() => {});
        pending.push(output);
      }
      yield await pending[0];
    }
  } finally {
    abandon.abort();
    await Promise.allSettled(pending);
  }
}
