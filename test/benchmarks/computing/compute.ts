/** A fixed amount of arithmetic, so a turn that shares its core takes longer. */
export function compute(start: number, iterations: number): number {
  let value = start;
  for (let count = 0; count < iterations; count++) value = (value * 75 + count) % 65_537;
  return value;
}
