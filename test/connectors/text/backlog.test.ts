import { expect, test } from "vitest";
import { TextBacklog } from "../../../connectors/text/backlog.js";
import type { AddedColumn } from "../../../src/table/source.js";

const ROW: AddedColumn = { name: "n", type: "int64", values: { name: "unread", borders: [] } };

/** Sends the text in chunks of `size` bytes. Its first two rows trade their `b`, and rows go out one at a time. */
function through(text: string, size: number, delimiter?: string): string {
  const [bytes, backlog] = [Buffer.from(text), new TextBacklog("input", delimiter, {})];
  const output: Uint8Array[] = [];
  let head = 0;
  const releaseUpTo = (end: number) => {
    for (; head < end; head++) {
      const [sources, values] = [Float64Array.of(head < 2 ? 1 - head : head), Float64Array.of(head)];
      output.push(...backlog.release({ start: head, sources, moving: ["b"], append: [{ column: ROW, values }] }));
      backlog.forget(head);
    }
  };
  for (let at = 0; at < bytes.length; at += size) {
    backlog.add(bytes.subarray(at, at + size));
    releaseUpTo(backlog.end - 1);
  }
  backlog.seal();
  releaseUpTo(backlog.end);
  return Buffer.concat(output).toString();
}

test.each([
  ["a,b\n1,x\n2,é\n3,z\n", "a,b,n\n1,é,0\n2,x,1\n3,z,2\n", ","],
  ["\ufeffa;b\r\n1;x\r\n\r\n2;y\r\n3;z", "\ufeffa;b;n\r\n1;y;0\r\n\r\n2;x;1\r\n3;z;2", ","],
  ['a,b\n1,"x\n""x"\n2,y\n3,"z,\n"\n', 'a,b,n\n1,y,0\n2,"x\n""x",1\n3,"z,\n",2\n', ","],
  [
    '{"a":1,"b":[1]}\n{"a":2}\n{"c":"\\"","a":3}',
    '{"a":1,"n":0}\n{"a":2,"b":[1],"n":1}\n{"c":"\\"","a":3,"n":2}',
    undefined,
  ],
])("%j comes out the same wherever its chunks end", (input, expected, delimiter) => {
  for (const size of [1, 2, 3, 5, 7, 100]) expect(through(input, size, delimiter)).toBe(expected);
});
