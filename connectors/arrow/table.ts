// An Arrow table in the caller's memory, as a source.
import type { Table } from "apache-arrow";
import type { Source } from "../../src/table/source.js";
import { Adopter } from "./adopt.js";
import { namesOf } from "./batch.js";
import { stageBatches } from "./stage.js";
import { copySchema, refuseRepeatedNames } from "./types.js";

/** `origin` names it in errors. Its schema and batches have all columns, whichever are asked for. */
export function tableSource(table: Table, origin: string): Omit<Source, "rowCounts"> {
  const schema = copySchema(table.schema);
  refuseRepeatedNames(schema, origin);
  const adopter = new Adopter();
  const batches = table.batches.map((batch) => adopter.batch(schema, batch));
  return {
    columnNames: namesOf(schema),
    stage: (requests, executor) => stageBatches(schema, batches, requests, executor, "memory"),
    schema: async () => schema,
    async *batches() {
      yield* batches;
    },
  };
}
