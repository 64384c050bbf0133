import type { RecordBatch } from "apache-arrow";
import { quote } from "../../../src/base/column-names.js";
import type { Warning } from "../../../src/base/errors.js";
import type { Source } from "../../../src/table/source.js";
import { Adopter } from "../adopt.js";
import { namesOf, selectFields } from "../batch.js";
import { stageBatches } from "../stage.js";
import { copySchema, mergeSchemas } from "../types.js";
import { type IpcContents, inspectIpc, readIpc } from "./read.js";

/** The files as one table, with the first one's column order and metadata. */
export async function openIpc(paths: readonly string[]): Promise<Source> {
  const files: IpcContents[] = [];
  for (const path of paths) files.push(await inspectIpc(path));
  const schema = files.reduce(
    (merged, file) => mergeSchemas(merged, copySchema(file.schema), quote(file.path)),
    copySchema(files[0].schema),
  );

  async function* batches(columns?: readonly string[]): AsyncIterable<RecordBatch> {
    const selected = selectFields(schema, columns);
    const adopter = new Adopter();
    for (const file of files) {
      for await (const batch of readIpc(file, namesOf(selected))) yield adopter.batch(selected, batch);
    }
  }

  return {
    columnNames: namesOf(schema),
    rowCounts: async () => files.map((file) => file.rowCount),
    schema: async (columns) => selectFields(schema, columns),
    metadataOf: async (file) => files[file].schema.metadata,
    batches,
    async stage(requests, executor) {
      const names = new Set(requests.map((request) => request.name));
      const staged = await stageBatches(schema, batches([...names]), requests, executor);
      return { ...staged, warnings: files.filter((file) => !file.isSealed).map(unsealedWarning) };
    },
  };
}

const unsealedWarning = ({ path, rowCount }: IpcContents): Warning => ({
  code: "UNSEALED_STREAM",
  message: `${quote(path)} stops after ${rowCount} rows without an end marker. Check that its writer finished.`,
});
