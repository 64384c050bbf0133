import type { Piece } from "./write.js";

/** Long ranges are cut to this, so that tasks can share them out and a stop is noticed soon. */
const MAX_RANGE_BYTES = 2 ** 24;

/** An output file while its layout is decided. */
export class PieceList {
  length = 0;
  readonly #unwritten: Piece[] = [];
  #writtenLength = 0;

  /** Returns where the piece starts. */
  add(piece: Piece): number {
    if (piece instanceof Uint8Array || "key" in piece) this.#unwritten.push(piece);
    else {
      for (let done = 0; done < piece.length; done += MAX_RANGE_BYTES) {
        this.#unwritten.push({ offset: piece.offset + done, length: Math.min(MAX_RANGE_BYTES, piece.length - done) });
      }
    }
    this.length += piece.length;
    return this.length - piece.length;
  }

  /** The pieces that were added since the last call, and where they start. */
  handOver(): { position: number; pieces: Piece[] } {
    const position = this.#writtenLength;
    this.#writtenLength = this.length;
    return { position, pieces: this.#unwritten.splice(0) };
  }
}
