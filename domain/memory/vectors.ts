import { createRandom } from '../random.js';

/** Longer vectors are folded to this length, which keeps their angles to within about 0.06. */
const DIMENSIONS = 256;

const signs: number[] = [];
const signSource = createRandom('vector signs');

function signAt(index: number): number {
  while (signs.length <= index) signs.push(signSource.chance(0.5) ? 1 : -1);
  return signs[index]!;
}

/** A vector as base64, a byte for each dimension. */
export function pack(vector: readonly number[]): string {
  const folded = new Array<number>(Math.min(DIMENSIONS, vector.length)).fill(0);
  vector.forEach((value, index) => (folded[index % DIMENSIONS]! += value * signAt(index)));
  const largest = Math.max(...folded.map(Math.abs)) || 1;
  return btoa(
    String.fromCharCode(...folded.map((value) => Math.round((value / largest) * 127) + 128)),
  );
}

/** The cosine of the angle between two packed vectors. */
export function cosine(packedA: string, packedB: string): number {
  const [a, b] = [atob(packedA), atob(packedB)];
  let [product, squareA, squareB] = [0, 0, 0];
  for (let index = 0; index < a.length; index++) {
    const [x, y] = [a.charCodeAt(index) - 128, b.charCodeAt(index) - 128];
    product += x * y;
    squareA += x * x;
    squareB += y * y;
  }
  return product / Math.sqrt(squareA * squareB) || 0;
}
