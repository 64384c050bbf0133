/** From this length on, a native copy beats a loop despite the view that it allocates. */
const NATIVE_COPY_BYTES = 48;

export function copyBytes(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): void {
  if (end - start >= NATIVE_COPY_BYTES) to.set(from.subarray(start, end), at);
  else for (let k = start; k < end; k++) to[at++] = from[k];
}
