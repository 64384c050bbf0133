// How typed values read as the levels of a category, the same in every format.

import { splitTicks } from "./ticks.js";

export function decimalText(unscaled: bigint, scale: number): string {
  if (scale <= 0) return scale === 0 ? String(unscaled) : `${unscaled}e${-scale}`;
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** ISO 8601 in UTC for ticks of 10^-digits seconds, or the bare count where that lies beyond the calendar. */
export function instantText(ticks: bigint, digits: number): string {
  const [seconds, fraction] = splitTicks(ticks, 10n ** BigInt(digits));
  const date = new Date(Number(seconds) * 1000);
  if (Number.isNaN(date.getTime())) return String(ticks);
  const whole = date.toISOString().replace(".000Z", "");
  return fraction === 0n ? whole : `${whole}.${String(fraction).padStart(digits, "0").replace(/0+$/, "")}`;
}

export const timeText = (ticks: bigint, digits: number) => instantText(ticks, digits).replace("1970-01-01T", "");

export const dateText = (milliseconds: bigint) => instantText(milliseconds, 3).replace(/T00:00:00$/, "");

export const uuidText = (hex: string) => hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
