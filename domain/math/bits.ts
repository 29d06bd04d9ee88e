const view = new DataView(new ArrayBuffer(8));

/** The upper 32 bits of a number: its sign, its exponent and the start of its fraction. */
export function highWord(value: number): number {
  view.setFloat64(0, value);
  return view.getInt32(0);
}

export function withHighWord(value: number, high: number): number {
  view.setFloat64(0, value);
  view.setInt32(0, high);
  return view.getFloat64(0);
}

/** With the lower 32 bits cleared, so that the product of two such numbers is exact. */
export function truncated(value: number): number {
  view.setFloat64(0, value);
  view.setInt32(4, 0);
  return view.getFloat64(0);
}

/** The binary exponent of a number. */
export const exponentOf = (value: number): number => ((highWord(value) >> 20) & 0x7ff) - 1023;

/** The first 20 bits of a number's fraction. */
export const fractionOf = (value: number): number => highWord(value) & 0xfffff;

/** The lowest binary exponent of a number with all its bits. */
export const MIN_EXPONENT = -1022;

/** For a finite number above 0. `normal` has its digits, and an exponent of `MIN_EXPONENT` or more. */
export function partsOf(x: number): { exponent: number; fraction: number; normal: number } {
  const isTiny = exponentOf(x) < MIN_EXPONENT;
  const normal = isTiny ? x * 2 ** 54 : x;
  return { exponent: exponentOf(normal) - (isTiny ? 54 : 0), fraction: fractionOf(normal), normal };
}

/** The high words of 1 and of a half. */
export const ONE = 0x3ff00000;
export const HALF = 0x3fe00000;
