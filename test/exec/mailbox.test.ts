import { expect, test } from "vitest";
import { Mailbox } from "../../src/exec/mailbox.js";
import { range } from "../support/simulate.js";

test("large arrays move to shared memory, and no array drags its whole buffer along", async () => {
  const column = Float64Array.from(range(10_000));
  const input = {
    odd: new Uint8Array(5001),
    parts: [{ values: column.subarray(9, 2009) }],
    few: column.subarray(1, 3),
  };
  const packed = await new Mailbox().pack(input);
  expect(packed).toEqual(input);
  expect(packed.parts[0].values.buffer).toBeInstanceOf(SharedArrayBuffer);
  expect(packed.few.buffer.byteLength).toBe(16);
});

test("the same memory serves every input, and shared arrays are not copied", async () => {
  const mailbox = new Mailbox();
  const shared = new Int32Array(new SharedArrayBuffer(40_000));
  const first = await mailbox.pack(new Float64Array(2000));
  const [second, same] = await mailbox.pack([new Int32Array(2000), shared]);
  expect(second.buffer).toBe(first.buffer);
  expect(same).toBe(shared);
});
