// Writers repeat the schema in the footer's key-value pairs, and their readers trust that copy.

export const ARROW_SCHEMA = "ARROW:schema";
export const SPARK_SCHEMA = "org.apache.spark.sql.parquet.row.metadata";
export const AVRO_SCHEMAS = ["parquet.avro.schema", "avro.schema"];

/** Starts the keys by which a repair notes the columns that it made nullable. */
export const WAS_REQUIRED = "unshuffle:was_required:";

// Arrow's readers and writers keep these of a Parquet column in the metadata of its field.

export const FIELD_ID = "PARQUET:field_id";
export const EXTENSION_NAME = "ARROW:extension:name";

/** Marks an Arrow field that was INT96, so that it is written so again: Spark refuses timestamps in nanoseconds. */
export const WAS_INT96 = "unshuffle:was_int96";
