import type { VNode } from 'preact';
import { formatCount } from '../../../../util/format.js';

interface Props {
  /** Says up to when the counts go. */
  readonly corner: string;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly [heading: string, counts: readonly number[]])[];
}

export function CountTable({ corner, columns, rows }: Props): VNode {
  return (
    <table class="counts">
      <thead>
        <tr>
          {[corner, ...columns].map((heading, index) => (
            <th key={index} scope="col">
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(([heading, counts], row) => (
          <tr key={row}>
            <th scope="row">{heading}</th>
            {counts.map((count, column) => (
              <td key={column}>{formatCount(count)}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
