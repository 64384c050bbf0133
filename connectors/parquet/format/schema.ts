import { fromUtf8 } from "./bytes.js";
import { Limit, MAX_NESTING } from "./limits.js";
import { type Meaning, meaningOf, physicalMeaning } from "./meaning.js";
import { Physical, Repetition, type SchemaElement } from "./metadata.js";

/** A physical column, as plain data that a task can take. */
export interface Leaf {
  /** Its position among a row group's chunks. */
  index: number;
  /** From the top-level column down. */
  path: string[];
  /** One for each name of the path. */
  repetitions: Repetition[];
  type: Physical;
  /** Bytes per decoded value, or 0 where that varies. */
  width: number;
  meaning: Meaning;
  /** In which its bounds are given: that of its type, IEEE 754's total order, or none that is known. */
  order: "type" | "total" | "none";
  maxDefinition: number;
  maxRepetition: number;
}

export interface SchemaNode {
  name: string;
  element: SchemaElement;
  repetition: Repetition;
  children: SchemaNode[];
  /** A node without children is its own only leaf. */
  leaves: Leaf[];
}

/** The top-level columns of a footer's schema, which lists a tree depth first. */
export function columnsOf(elements: readonly SchemaElement[]): SchemaNode[] {
  let [position, leafCount] = [0, 0];
  const next = () => {
    if (position >= elements.length) throw new Error("its schema ends too early");
    return elements[position++];
  };
  const readChildren = (parent: SchemaElement, above: readonly SchemaElement[]): SchemaNode[] => {
    if (above.length > MAX_NESTING) throw new Limit(`its columns nest more than ${MAX_NESTING} deep`, "Flatten them");
    const nodes: SchemaNode[] = [];
    while (nodes.length < (parent.childCount ?? 0)) {
      const element = next();
      const children = readChildren(element, [...above, element]);
      const leaves = children.flatMap((child) => child.leaves);
      if (children.length === 0) leaves.push(leafOf([...above, element], leafCount++));
      nodes.push({ name: fromUtf8(element.name), element, repetition: repetitionOf(element), children, leaves });
    }
    return nodes;
  };
  const columns = readChildren(next(), []);
  if (position < elements.length) throw new Error("its schema has elements left over");
  return columns;
}

/** The reverse of `columnsOf`. */
export function elementsOf(root: SchemaElement, columns: readonly SchemaNode[]): SchemaElement[] {
  const flatten = (node: SchemaNode): SchemaElement[] => [node.element, ...node.children.flatMap(flatten)];
  return [{ ...root, childCount: columns.length }, ...columns.flatMap(flatten)];
}

function repetitionOf({ repetition = Repetition.REQUIRED }: SchemaElement): Repetition {
  if (!(repetition in Repetition)) throw new Error(`its schema has the unknown repetition ${repetition}`);
  return repetition;
}

const WIDTHS = new Map([
  [Physical.BOOLEAN, 1],
  [Physical.INT32, 4],
  [Physical.INT64, 8],
  [Physical.INT96, 12],
  [Physical.FLOAT, 4],
  [Physical.DOUBLE, 8],
  [Physical.BYTE_ARRAY, 0],
]);

function leafOf(lineage: readonly SchemaElement[], index: number): Leaf {
  const element = lineage[lineage.length - 1];
  const path = lineage.map(({ name }) => fromUtf8(name));
  const { type, typeLength = 0 } = element;
  if (type === undefined || !(type in Physical) || (!WIDTHS.has(type) && typeLength <= 0)) {
    throw new Error(`column ${JSON.stringify(path.join("."))} has no valid type`);
  }
  const repetitions = lineage.map(repetitionOf);
  const meaning = meaningOf(element);
  return {
    index,
    path,
    repetitions,
    type,
    width: WIDTHS.get(type) ?? typeLength,
    meaning: meaning ?? physicalMeaning(type),
    order: isOrdered(meaning, typeLength) ? "type" : "none",
    maxDefinition: repetitions.filter((repetition) => repetition !== Repetition.REQUIRED).length,
    maxRepetition: repetitions.filter((repetition) => repetition === Repetition.REPEATED).length,
  };
}

function isOrdered(meaning: Meaning | undefined, typeLength: number): boolean {
  // Polars stores 128-bit integers as 16 bare bytes, and reads their bounds as numbers.
  if (meaning?.kind === "binary") return typeLength !== 16;
  return meaning !== undefined && meaning.kind !== "int96" && meaning.kind !== "interval";
}
