import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import type { Clustered, ClusterValue } from './clustered.js';

/** A singular value below this share of the largest is rounding error. */
const RANK_TOLERANCE = 1e-11;

/** An observation whose regressors are all 0 or 1. */
export interface DummyRow extends ClusterValue {
  /** The columns that are 1. */
  readonly ones: readonly number[];
}

/**
 * Weighted least squares, with clustered errors as statsmodels and Stata correct them for small samples
 * (CR1). It gives a coefficient for each of `width` columns, but none for one that is empty or collinear.
 */
export function leastSquares(rows: readonly DummyRow[], width: number): (Clustered | undefined)[] {
  const crossProducts = Matrix.zeros(width, width);
  const moments = Matrix.zeros(width, 1);
  const clustersIn = Array.from({ length: width }, () => new Set<string>());
  for (const { ones, value, weight = 1, cluster = '' } of rows)
    for (const column of ones) {
      clustersIn[column]!.add(cluster);
      add(moments, column, 0, weight * value);
      for (const other of ones) add(crossProducts, column, other, weight);
    }
  const { inverse, rank } = pseudoInverse(crossProducts);
  const coefficients = inverse.mmul(moments).to1DArray();

  const clusters = [...new Set(rows.map(({ cluster = '' }) => cluster))];
  const indexOf = new Map(clusters.map((cluster, at) => [cluster, at]));
  const scores = Matrix.zeros(width, clusters.length);
  for (const { ones, value, weight = 1, cluster = '' } of rows) {
    const residual = ones.reduce((rest, column) => rest - coefficients[column]!, value);
    for (const column of ones) add(scores, column, indexOf.get(cluster)!, weight * residual);
  }
  const hasErrors = clusters.length > 1 && rows.length > rank;
  const correction =
    (clusters.length / (clusters.length - 1)) * ((rows.length - 1) / (rows.length - rank));
  const errors = inverse.mmul(scores).mul(Math.sqrt(hasErrors ? correction : 0));

  // The data fix a coefficient only if projecting on their rows leaves its axis whole.
  const projection = inverse.mmul(crossProducts);
  return coefficients.map((value, column) => {
    if (projection.get(column, column) < 1 - 1e-6) return undefined;
    return {
      value,
      errors: new Map(clusters.map((cluster, at) => [cluster, errors.get(column, at)])),
      clusters: hasErrors ? clustersIn[column]!.size : 1,
    };
  });
}

function add(matrix: Matrix, row: number, column: number, value: number): void {
  matrix.set(row, column, matrix.get(row, column) + value);
}

/** The library's own keeps singular values that are only rounding error. */
function pseudoInverse(matrix: Matrix): { inverse: Matrix; rank: number } {
  const svd = new SingularValueDecomposition(matrix);
  const least = RANK_TOLERANCE * svd.norm2;
  const reciprocals = svd.diagonal.map((value) => (value > least ? 1 / value : 0));
  const inverse = svd.rightSingularVectors
    .mmul(Matrix.diag(reciprocals))
    .mmul(svd.leftSingularVectors.transpose());
  return { inverse, rank: reciprocals.filter((value) => value > 0).length };
}
