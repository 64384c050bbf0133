// Polars writes 128-bit integers, which Arrow's format and apache-arrow lack. In between reading and writing they are
// 16 bytes, lowest first, in a field that says what they were.
import { DataType, type Field, FixedSizeBinary, Int } from "apache-arrow";
import { mapFields } from "./types.js";

/** Its value is `signed` or `unsigned`. */
const WAS_INT128 = "unshuffle:was_int128";

export const withoutInt128 = (field: Field): Field =>
  mapFields(field, (inner) => {
    const { type } = inner;
    if (!DataType.isInt(type) || Number(type.bitWidth) !== 128) return inner;
    const metadata = new Map(inner.metadata).set(WAS_INT128, type.isSigned ? "signed" : "unsigned");
    return inner.clone({ type: new FixedSizeBinary(16), metadata });
  });

/** Only for a schema that is about to be encoded. */
export const withInt128 = (field: Field): Field =>
  mapFields(field, (inner) => {
    const metadata = new Map(inner.metadata);
    const sign = metadata.get(WAS_INT128);
    if (!sign || !DataType.isFixedSizeBinary(inner.type) || inner.type.byteWidth !== 16) return inner;
    metadata.delete(WAS_INT128);
    return inner.clone({ type: new Int(sign === "signed", 128 as 64), metadata });
  });
