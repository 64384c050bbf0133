/** 24 well-mixed bits, for choosing a bucket: FNV-1a, less its weak low byte. */
export function hashText(text: string): number {
  let state = 0x811c9dc5;
  for (let k = 0; k < text.length; k++) state = Math.imul(state ^ text.charCodeAt(k), 0x01000193);
  return state >>> 8;
}
