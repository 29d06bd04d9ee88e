import { extent, rollups } from 'd3-array';
import { scaleLinear } from 'd3-scale';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { colourOf as seriesColour } from '../../../util/charts/frame.js';
import type { AttributeValue } from '../../contract.js';
import { setQuery } from '../lib/address.js';
import { withQuery } from '../lib/api.js';
import { phrase } from '../lib/format.js';
import { useLoad } from '../lib/hooks.js';
import type { LoadedRun } from '../lib/run.js';

const MAX_CATEGORIES = 6;
const OTHER = '#7d7d7d';
const MISSING = '#d6ccba';

/** Agents coloured by one attribute. */
export interface Colouring {
  readonly colourOf: (agent: number) => string;
  readonly noteOf: (agent: number) => string;
  readonly legend: readonly (readonly [label: string, colour: string])[];
}

export function useColouring(run: LoadedRun, name: string | null): Colouring | undefined {
  const path = name === null ? undefined : withQuery(`${run.path}/attribute`, { name });
  const { value } = useLoad<AttributeValue[]>(path, { version: run.agents.length });
  return useMemo(() => {
    if (!value) return undefined;
    const people = value.filter((_, agent) => !run.agents[agent]?.institution);
    const given = people.filter((one) => one !== null);
    const { colour, legend } = paletteOf(given);
    return {
      colourOf: (agent) => ((value[agent] ?? null) === null ? MISSING : colour(value[agent]!)),
      noteOf: (agent) => `${name}: ${phrase(value[agent]) || 'missing'}`,
      legend: given.length < people.length ? [...legend, ['missing', MISSING]] : legend,
    };
  }, [value]);
}

/** A gradient for many numbers, and otherwise a colour for each of the commonest values. */
function paletteOf(
  values: readonly AttributeValue[],
): Pick<Colouring, 'legend'> & { colour: (value: AttributeValue) => string } {
  const counts = rollups(
    values,
    ({ length }) => length,
    (value) => value,
  );
  if (counts.length > MAX_CATEGORIES && values.every((value) => typeof value === 'number')) {
    const ends = extent(values) as [number, number];
    const scale = scaleLinear(ends, ['#e9c46a', '#1d3f6e']);
    return {
      colour: (value) => scale(Number(value)),
      legend: ends.map((end) => [phrase(end), scale(end)]),
    };
  }
  const commonest = counts.sort((a, b) => b[1] - a[1]).slice(0, MAX_CATEGORIES);
  const colours = new Map(commonest.map(([value], index) => [value, seriesColour(index)]));
  const legend = [...colours].map(([value, colour]) => [phrase(value), colour] as const);
  return {
    colour: (value) => colours.get(value) ?? OTHER,
    legend: counts.length > MAX_CATEGORIES ? [...legend, ['other', OTHER]] : legend,
  };
}

export function ColourBy({ run, name }: { run: LoadedRun; name: string | null }): VNode | null {
  if (run.world.attributes.length === 0) return null;
  return (
    <select
      aria-label="Colour by"
      value={name ?? ''}
      onChange={({ currentTarget }) => setQuery({ colour: currentTarget.value })}
    >
      <option value="">Colour by an attribute…</option>
      {run.world.attributes.map((one) => (
        <option key={one} value={one}>
          {one}
        </option>
      ))}
    </select>
  );
}
