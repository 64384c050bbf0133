// The parts of parquet.thrift that are read or changed here. The rest passes through as undeclared fields.
import { binary, bool, i8, i32, i64, list, struct, type ValueOf } from "./thrift.js";

export enum Physical {
  BOOLEAN,
  INT32,
  INT64,
  INT96,
  FLOAT,
  DOUBLE,
  BYTE_ARRAY,
  FIXED_LEN_BYTE_ARRAY,
}

export enum Repetition {
  REQUIRED,
  OPTIONAL,
  REPEATED,
}

/** The annotations that came before logical types. */
export enum Converted {
  UTF8,
  MAP,
  MAP_KEY_VALUE,
  LIST,
  ENUM,
  DECIMAL,
  DATE,
  TIME_MILLIS,
  TIME_MICROS,
  TIMESTAMP_MILLIS,
  TIMESTAMP_MICROS,
  UINT_8,
  UINT_16,
  UINT_32,
  UINT_64,
  INT_8,
  INT_16,
  INT_32,
  INT_64,
  JSON,
  BSON,
  INTERVAL,
}

export enum Encoding {
  PLAIN = 0,
  PLAIN_DICTIONARY = 2,
  RLE,
  BIT_PACKED,
  DELTA_BINARY_PACKED,
  DELTA_LENGTH_BYTE_ARRAY,
  DELTA_BYTE_ARRAY,
  RLE_DICTIONARY,
  BYTE_STREAM_SPLIT,
  ALP,
}

export enum Compression {
  UNCOMPRESSED,
  SNAPPY,
  GZIP,
  LZO,
  BROTLI,
  LZ4,
  ZSTD,
  LZ4_RAW,
}

export enum PageType {
  DATA,
  INDEX,
  DICTIONARY,
  DATA_V2,
}

const Opaque = struct({}, {});
const TimeUnit = struct({}, { millis: [1, Opaque], micros: [2, Opaque], nanos: [3, Opaque] });
const TimeType = struct({ isAdjustedToUtc: [1, bool], unit: [2, TimeUnit] }, {});

const LogicalType = struct(
  {},
  {
    string: [1, Opaque],
    map: [2, Opaque],
    list: [3, Opaque],
    enum: [4, Opaque],
    decimal: [5, struct({ scale: [1, i32], precision: [2, i32] }, {})],
    date: [6, Opaque],
    time: [7, TimeType],
    timestamp: [8, TimeType],
    integer: [10, struct({ bitWidth: [1, i8], isSigned: [2, bool] }, {})],
    null: [11, Opaque],
    json: [12, Opaque],
    bson: [13, Opaque],
    uuid: [14, Opaque],
    float16: [15, Opaque],
  },
);

const SchemaElement = struct(
  { name: [4, binary] },
  {
    type: [1, i32],
    typeLength: [2, i32],
    repetition: [3, i32],
    childCount: [5, i32],
    convertedType: [6, i32],
    scale: [7, i32],
    precision: [8, i32],
    fieldId: [9, i32],
    logicalType: [10, LogicalType],
  },
);

const Statistics = struct(
  {},
  {
    legacyMax: [1, binary],
    legacyMin: [2, binary],
    nullCount: [3, i64],
    max: [5, binary],
    min: [6, binary],
    nanCount: [9, i64],
  },
);

const KeyValue = struct({ key: [1, binary] }, { value: [2, binary] });

const ColumnMetaData = struct(
  {
    type: [1, i32],
    encodings: [2, list(i32)],
    path: [3, list(binary)],
    codec: [4, i32],
    valueCount: [5, i64],
    uncompressedSize: [6, i64],
    compressedSize: [7, i64],
    dataPageOffset: [9, i64],
  },
  {
    keyValues: [8, list(KeyValue)],
    indexPageOffset: [10, i64],
    dictionaryPageOffset: [11, i64],
    statistics: [12, Statistics],

    bloomFilterOffset: [14, i64],
    bloomFilterLength: [15, i32],
  },
);

const ColumnChunk = struct(
  { metadata: [3, ColumnMetaData] },
  {
    filePath: [1, binary],
    fileOffset: [2, i64],
    offsetIndexOffset: [4, i64],
    offsetIndexLength: [5, i32],
    columnIndexOffset: [6, i64],
    columnIndexLength: [7, i32],
  },
);

const RowGroup = struct(
  { columns: [1, list(ColumnChunk)], uncompressedSize: [2, i64], rowCount: [3, i64] },
  { sortingColumns: [4, list(struct({ leaf: [1, i32] }, {}))], fileOffset: [5, i64], compressedSize: [6, i64] },
);

export const FileMetaData = struct(
  { version: [1, i32], schema: [2, list(SchemaElement)], rowCount: [3, i64], rowGroups: [4, list(RowGroup)] },
  {
    keyValues: [5, list(KeyValue)],
    createdBy: [6, binary],
    columnOrders: [7, list(struct({}, { typeDefined: [1, Opaque], total: [2, Opaque] }))],
    encryption: [8, Opaque],
  },
);

const DataPageHeader = struct(
  { valueCount: [1, i32], encoding: [2, i32], definitionEncoding: [3, i32], repetitionEncoding: [4, i32] },
  {},
);

const DataPageHeaderV2 = struct(
  { valueCount: [1, i32], encoding: [4, i32], definitionLength: [5, i32], repetitionLength: [6, i32] },
  { isCompressed: [7, bool] },
);

export const PageHeader = struct(
  { type: [1, i32], uncompressedSize: [2, i32], compressedSize: [3, i32] },
  {
    crc: [4, i32],
    data: [5, DataPageHeader],
    dictionary: [7, struct({ valueCount: [1, i32], encoding: [2, i32] }, {})],
    dataV2: [8, DataPageHeaderV2],
  },
);

const PageLocation = struct({ offset: [1, i64], length: [2, i32], firstRow: [3, i64] }, {});
export const OffsetIndex = struct({ pages: [1, list(PageLocation)] }, {});

export const BloomFilterHeader = struct({ byteCount: [1, i32] }, {});

export type TimeUnit = ValueOf<typeof TimeUnit>;
export type LogicalType = ValueOf<typeof LogicalType>;
export type SchemaElement = ValueOf<typeof SchemaElement>;
export type Statistics = ValueOf<typeof Statistics>;
export type ColumnMetaData = ValueOf<typeof ColumnMetaData>;
export type ColumnChunk = ValueOf<typeof ColumnChunk>;
export type RowGroup = ValueOf<typeof RowGroup>;
export type KeyValue = ValueOf<typeof KeyValue>;
export type FileMetaData = ValueOf<typeof FileMetaData>;
export type OffsetIndex = ValueOf<typeof OffsetIndex>;
export type PageHeader = ValueOf<typeof PageHeader>;
