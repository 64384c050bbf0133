export function take(values: ArrayLike<number>, positions: ArrayLike<number>): Float64Array {
  const taken = new Float64Array(positions.length);
  for (let k = 0; k < taken.length; k++) taken[k] = values[positions[k]];
  return taken;
}

export function indices(count: number): Int32Array {
  const result = new Int32Array(count);
  for (let k = 0; k < count; k++) result[k] = k;
  return result;
}

/** The positions below `count` at which `holds`. */
export function positionsWhere(count: number, holds: (position: number) => boolean): Int32Array {
  const positions = new Int32Array(count);
  let found = 0;
  for (let position = 0; position < count; position++) if (holds(position)) positions[found++] = position;
  return positions.subarray(0, found);
}
