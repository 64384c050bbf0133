/** Cuts a list into runs of consecutive items. `startsRun` also gets the weight of the run so far. */
export function runsOf<Item>(
  items: readonly Item[],
  weightOf: (item: Item) => number,
  startsRun: (weight: number, item: Item, previous: Item) => boolean,
): Item[][] {
  const runs: Item[][] = [];
  let weight = 0;
  for (const [k, item] of items.entries()) {
    if (k === 0 || startsRun(weight, item, items[k - 1])) {
      runs.push([]);
      weight = 0;
    }
    runs[runs.length - 1].push(item);
    weight += weightOf(item);
  }
  return runs;
}
