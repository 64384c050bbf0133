/** Of one type each, since V8 would take every value by its slowest path once it had met a few. */
export function take(values: Float64Array, positions: Int32Array): Float64Array {
  const taken = new Float64Array(positions.length);
  for (let k = 0; k < taken.length; k++) taken[k] = values[positions[k]];
  return taken;
}

export function takeIndices(values: Int32Array, positions: Int32Array): Int32Array {
  const taken = new Int32Array(positions.length);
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
