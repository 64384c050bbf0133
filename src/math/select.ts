// The lowest of many values, in linear time and without sorting them.

/** The positions of the `count` lowest values, ascending. Of equal ones the first are taken. None may be NaN. */
export function lowestPositions(values: Float64Array, count: number): Int32Array {
  const positions = new Int32Array(Math.min(count, values.length));
  if (positions.length === 0) return positions;
  const highest = select(values.slice(), positions.length - 1);
  let ties = positions.length;
  for (let at = 0; at < values.length; at++) ties -= Number(values[at] < highest);
  for (let at = 0, found = 0; found < positions.length; at++) {
    if (values[at] < highest || (values[at] === highest && ties-- > 0)) positions[found++] = at;
  }
  return positions;
}

/** The value of this rank, by Hoare's selection, which reorders the values and stays linear among ties. */
function select(values: Float64Array, rank: number): number {
  for (let first = 0, last = values.length - 1, round = 1; first < last; round++) {
    // Multiples of the golden ratio spread the pivots, so that no likely order of the values makes them all poor.
    const pivot = values[first + Math.floor(((round * 0.618034) % 1) * (last - first + 1))];
    let left = first;
    let right = last;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const moved = values[left];
      values[left++] = values[right];
      values[right--] = moved;
    }
    if (right < rank) first = left;
    if (rank < left) last = right;
  }
  return values[rank];
}
