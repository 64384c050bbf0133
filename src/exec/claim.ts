/** The right to run one request, which goes to the first thread that asks. */
export type Claim = Int32Array;

export const newClaim = (): Claim => new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

export const takeClaim = (claim: Claim): boolean => Atomics.exchange(claim, 0, 1) === 0;
