// What a reviewer is shown of the table of records: each flagged row's likeliest ones, and the reasons.
import type { StagedRecords } from "../../columns/records.js";
import { witnessOf } from "../../evidence/weigh/panel.js";
import type { Executor } from "../../exec/executor.js";
import { pickRows, stackSides } from "../../table/pick-rows.js";
import type { RowGroups } from "../../table/row-groups.js";
import { type Candidate, explain } from "../candidates.js";
import { ALTERNATIVES, type Brief, type Findings } from "../findings.js";
import type { Grant } from "./grant.js";
import { EMPTY } from "./holdings.js";
import type { Claims, Learned, Ownership } from "./owners.js";
import { SEARCH_STAGE } from "./search.js";
import { STATUS, type Verdicts } from "./verdicts.js";

interface Scene {
  claims: Claims;
  ownership: Ownership;
  groups: RowGroups;
  verdicts: Verdicts;
  /** The input row of the record that each row held when it was judged. */
  origins: Float64Array;
  grant(minConfidence: number): Grant[];
  learned: Learned;
  records: StagedRecords;
}

export async function choicesOf(scene: Scene, findings: Findings, brief: Brief, executor: Executor) {
  const { claims, verdicts, origins, learned, records } = scene;
  const rowCount = origins.length;
  const flagged = [...claims.offers.rows.entries()].filter(([, row]) => verdicts.status[row] !== STATUS.kept);
  const rows = Float64Array.from(flagged, ([, row]) => row);
  const sources = new Float64Array(ALTERNATIVES * rows.length).fill(-1);
  const probabilities = new Float64Array(sources.length);
  // The witness numbers the flagged rows' own records first, and then those of the table.
  const [pairs, offered]: [[number, number][], number[]] = [[], []];
  for (const [k, [seeker, row]] of flagged.entries()) {
    pairs.push([k, k]);
    for (const [rank, { record, probability }] of likeliest(scene, seeker, row).entries()) {
      sources[k * ALTERNATIVES + rank] = record;
      probabilities[k * ALTERNATIVES + rank] = probability;
      if (record >= rowCount) pairs.push([k, rows.length + offered.push(record) - 1]);
    }
  }
  const left = await pickRows(learned.left, rows, executor, SEARCH_STAGE);
  const right = stackSides(learned.right.fields, [
    await pickRows(learned.right, rows, executor, SEARCH_STAGE),
    await pickRows(
      records.right,
      Float64Array.from(offered, (record) => record - rowCount),
      executor,
      SEARCH_STAGE,
    ),
  ]);
  const reordered = findings.counts.rematched - scene.grant(brief.minConfidence).length;
  return {
    alternatives: { rows, sources, probabilities },
    explanations: explain(witnessOf(learned.evidence, left, right), pairs, rows, [
      ...rows.map((row) => origins[row]),
      ...offered,
    ]),
    thresholds: findings.thresholds?.map(({ minConfidence }) => {
      const grants = scene.grant(minConfidence);
      const expectedWrong = grants.reduce((total, { confidence }) => total + 1 - confidence, 0);
      return { minConfidence, rematched: reordered + grants.length, expectedWrong };
    }),
  };
}

function likeliest({ claims, ownership, groups, verdicts, origins }: Scene, seeker: number, row: number): Candidate[] {
  const { offers, held } = claims;
  const rowCount = held.length;
  const candidates = held[row] === EMPTY ? [] : [{ record: origins[row], probability: ownership.right[row] }];
  const given = verdicts.source[row];
  for (let entry = offers.starts[seeker]; entry < offers.starts[seeker + 1]; entry++) {
    const isGiven = given >= rowCount && groups.groupOf[given - rowCount] === offers.records[entry];
    const record = isGiven ? given : rowCount + groups.firsts[offers.records[entry]];
    candidates.push({ record, probability: ownership.probabilities[entry] });
  }
  return candidates.sort((a, b) => b.probability - a.probability).slice(0, ALTERNATIVES);
}
