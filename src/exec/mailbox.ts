import { setImmediate as nextTurn } from "node:timers/promises";
import { isTypedArray } from "node:util/types";

/** Smaller arrays travel inside the message. */
const MIN_BYTES = 2 ** 12;

/** Copying this much into untouched memory takes a few milliseconds, and then the event loop gets a turn. */
const BYTES_PER_TURN = 2 ** 23;

type View = NodeJS.TypedArray;

/**
 * Shared memory through which one thread gets its inputs' large arrays. A message would copy each array's whole
 * underlying buffer into fresh pages, and fresh pages cost many times more than the copy.
 */
export class Mailbox {
  #buffer = new SharedArrayBuffer(0);

  /** `input` with its large arrays in shared memory, valid until the next call. */
  async pack<Input>(input: Input): Promise<Input> {
    const size = unsharedBytes(input);
    // Spare room is free until it is used, and saves starting afresh for an input that is a little larger.
    if (size > this.#buffer.byteLength) this.#buffer = new SharedArrayBuffer(2 * size);
    const copies: [from: Uint8Array, to: Uint8Array][] = [];
    let offset = 0;
    const packed = mapViews(input, (view) => {
      if (view.buffer instanceof SharedArrayBuffer) return view;
      const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
      if (view.byteLength < MIN_BYTES) return viewLike(view, bytes.slice().buffer, 0);
      const start = offset;
      offset += padded(view);
      copies.push([bytes, new Uint8Array(this.#buffer, start, bytes.length)]);
      return viewLike(view, this.#buffer, start);
    });
    let sinceTurn = 0;
    for (const [from, to] of copies) {
      to.set(from);
      sinceTurn += from.length;
      if (sinceTurn < BYTES_PER_TURN) continue;
      sinceTurn = 0;
      await nextTurn();
    }
    return packed as Input;
  }
}

/** How much must be copied before another thread can read `value`. */
export function unsharedBytes(value: unknown): number {
  let total = 0;
  mapViews(value, (view) => {
    if (!(view.buffer instanceof SharedArrayBuffer)) total += padded(view);
    return view;
  });
  return total;
}

const padded = (view: View) => Math.ceil(view.byteLength / 8) * 8;

function viewLike(view: View, buffer: ArrayBufferLike, offset: number): View {
  const Type = Buffer.isBuffer(view) ? Uint8Array : view.constructor;
  return Reflect.construct(Type, [buffer, offset, view.length]);
}

/** A copy of plain data in which each typed array is replaced. What holds none is not copied, and so stays shared. */
function mapViews(value: unknown, replace: (view: View) => View): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (isTypedArray(value)) return replace(value);
  if (!Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype) return value;
  const items = value as Record<string, unknown>;
  let copy: typeof items | undefined;
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    const mapped = mapViews(items[key], replace);
    if (Object.is(mapped, items[key])) continue;
    copy ??= (Array.isArray(value) ? [...value] : { ...value }) as typeof items;
    copy[key] = mapped;
  }
  return copy ?? value;
}
