import type { Connector } from "../../../src/table/source.js";
import { openIpc } from "./source.js";
import { writeIpc } from "./write.js";

/** Arrow IPC. Reading tells a file from a stream by its first bytes; `layout` chooses which to write. */
export const arrow: Connector<{ layout?: "file" | "stream" }> = {
  open: openIpc,
  encode: (schema, batches, { layout = "file" }) => writeIpc(schema, batches, layout),
};
