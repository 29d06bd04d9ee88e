import { extent } from 'd3-array';
import type { VNode } from 'preact';
import { counted } from '../../../../util/format.js';
import { AGENT_COLUMN, STEP_COLUMN } from '../../../tables/contract.js';
import type { TablePage, TablePlot as Plotted } from '../../../tables/contract.js';
import { setQuery } from '../../lib/address.js';
import { withQuery } from '../../lib/api.js';
import { useLoad } from '../../lib/hooks.js';
import type { LoadedRun } from '../../lib/run.js';
import { timeAxis } from '../../lib/timeAxis.js';
import { Plot } from '../../parts/Plot.js';
import { Await, Empty } from '../../parts/states.js';

const HEIGHT = 220;
/** In the address, in place of a column for y. */
const COUNT = '_count';

type Choice = readonly [name: string, heading: string];

interface Props {
  readonly run: LoadedRun;
  readonly path: string;
  /** Its rows show which columns hold numbers. */
  readonly page: TablePage;
  readonly query: URLSearchParams;
  readonly before?: number;
}

/** One column of a table against another, over all the rows that match its search. */
export function TablePlot({ run, path, page: { columns, items }, query, before }: Props): VNode {
  const holding = (...types: string[]): Choice[] =>
    columns
      .filter((_, place) => items.some(({ cells }) => types.includes(typeof cells[place])))
      .map(({ name, heading }) => [name, heading]);
  const numbers = holding('number', 'boolean');
  const times: Choice[] = items[0]?.step === undefined ? [] : [[STEP_COLUMN, run.world.unit]];
  const people: Choice[] = items[0]?.agent === undefined ? [] : [[AGENT_COLUMN, run.noun]];
  const xChoices = [...times, ...numbers];
  const x = query.get('x') ?? xChoices[0]?.[0];
  const firstValue = numbers.find(([name]) => !['group', 'fell_back', x].includes(name));
  const y = query.get('y') ?? firstValue?.[0] ?? COUNT;
  const by = query.get('by') ?? '';
  const isCount = y === COUNT;
  const hasDots = query.has('dots') && !isCount;
  const asked = { x, y: isCount ? undefined : y, by, dots: hasDots ? 'true' : undefined };
  const loaded = useLoad<Plotted>(
    x && withQuery(`${path}/plot`, { ...asked, before, search: query.get('search') ?? '' }),
    { subject: withQuery(path, asked), version: run.info.status },
  );
  if (x === undefined) return <Empty title="This table has no numbers to plot" />;

  const headings = new Map([...xChoices, ...people, ...holding('string')]);
  const headingOf = (name: string): string => headings.get(name) ?? name;
  const yLabel = isCount ? 'rows' : `${hasDots ? '' : 'mean '}${headingOf(y)}`;

  function draw({ series, rows, leftOut }: Plotted, x: string): VNode {
    const notes = [
      leftOut.defaults > 0 && `${counted(leftOut.defaults, 'row')} with a default`,
      leftOut.empty > 0 && `${counted(leftOut.empty, 'row')} with no number`,
      leftOut.otherSeries > 0 &&
        `${counted(leftOut.otherSeries, 'row')} of the values after the first ${series.length}`,
    ].filter(Boolean);
    const xs = series.flatMap(({ points }) => points.map((point) => point[0]));
    const [first = 0, last = 0] = extent(xs);
    const isTime = x === STEP_COLUMN && run.world.calendar !== undefined;
    const axis = isTime ? timeAxis(run.world, first, last) : { label: headingOf(x) };
    return (
      <>
        {rows > 0 && (
          <Plot
            label={`${yLabel} by ${headingOf(x)}`}
            height={HEIGHT}
            x={axis}
            y={{ label: yLabel }}
            legend={by !== ''}
            series={series.map(({ label, points }) => ({
              label: by ? `${headingOf(by)}: ${label || 'empty'}` : yLabel,
              shape: hasDots ? 'dots' : 'line',
              points,
            }))}
          />
        )}
        <p class="hint">
          From {counted(rows, 'row')}
          {hasDots && xs.length < rows && ', of which an even sample is drawn'}.
          {notes.length > 0 && ` Left out: ${notes.join(', ')}.`}
        </p>
      </>
    );
  }

  return (
    <section class="card" aria-label="Plot">
      <div class="choosers">
        <Menu label="Value" name="y" value={y} choices={[...numbers, [COUNT, 'number of rows']]} />
        <Menu label="Against" name="x" value={x} choices={xChoices} />
        <Menu
          label="A colour for each"
          name="by"
          value={by}
          choices={[['', 'one colour'], ...people, ...holding('number', 'boolean', 'string')]}
        />
        {!isCount && (
          <Menu
            label="Show"
            name="dots"
            value={hasDots ? '1' : ''}
            choices={[
              ['', 'the mean'],
              ['1', 'each row'],
            ]}
          />
        )}
      </div>
      <Await loaded={loaded} what="Reading all rows">
        {(plotted) => draw(plotted, x)}
      </Await>
    </section>
  );
}

interface MenuProps {
  readonly label: string;
  /** Its key in the address. */
  readonly name: string;
  readonly value: string;
  readonly choices: readonly Choice[];
}

function Menu({ label, name, value, choices }: MenuProps): VNode {
  return (
    <label>
      {label}
      <select
        value={value}
        onChange={({ currentTarget }) => setQuery({ [name]: currentTarget.value })}
      >
        {choices.map(([choice, heading]) => (
          <option key={choice} value={choice}>
            {heading}
          </option>
        ))}
      </select>
    </label>
  );
}
