import { extent, groups } from 'd3-array';
import { scaleLinear } from 'd3-scale';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { isRecord } from '../../../../domain/patch.js';
import { colourOf as seriesColour } from '../../../util/charts/frame.js';
import type { AttributeValue } from '../../contract.js';
import { setQuery } from '../lib/address.js';
import { withQuery } from '../lib/api.js';
import { phrase } from '../lib/format.js';
import { useLoad, useSampled } from '../lib/hooks.js';
import type { LoadedRun } from '../lib/run.js';
import type { SceneSource } from '../play/scene.js';

const REFRESH_MS = 200;
const MAX_CATEGORIES = 6;
const OTHER = '#7d7d7d';
const MISSING = '#d6ccba';

/** Agents coloured by one attribute, or by one field of their faces. */
export interface Colouring {
  readonly colourOf: (agent: number) => string;
  readonly noteOf: (agent: number) => string;
  readonly legend: readonly (readonly [label: string, colour: string])[];
}

interface Palette extends Pick<Colouring, 'legend'> {
  readonly colour: (value: AttributeValue) => string;
}

export function useColouring(
  run: LoadedRun,
  source: SceneSource,
  name: string | undefined,
): Colouring | undefined {
  const isAttribute = name !== undefined && run.world.attributes.includes(name);
  const path = isAttribute ? withQuery(`${run.path}/attribute`, { name }) : undefined;
  const attribute = useLoad<AttributeValue[]>(path, { version: run.agents.length }).value;
  const shown = useFaceField(source, isAttribute ? undefined : name);
  // Faces change, and a value keeps the colour that it was first given.
  const met = useMemo(() => new Set<AttributeValue>(), [name]);
  const values = attribute ?? shown;

  function facePalette(given: readonly AttributeValue[]): Palette {
    if (given.every((value) => typeof value === 'number')) return gradient(given);
    for (const value of given) met.add(value);
    return categories([...met]);
  }

  return useMemo(() => {
    if (!values) return undefined;
    const people = values.filter((_, agent) => !run.agents[agent]?.institution);
    const given = people.filter((one) => one !== null);
    if (!isAttribute && given.length === 0) return undefined;
    const { colour, legend } = isAttribute ? attributePalette(given) : facePalette(given);
    return {
      colourOf: (agent) => ((values[agent] ?? null) === null ? MISSING : colour(values[agent]!)),
      noteOf: (agent) => `${name}: ${phrase(values[agent]) || 'missing'}`,
      legend: given.length < people.length ? [...legend, ['missing', MISSING]] : legend,
    };
  }, [values]);
}

/** One field of each agent's face, at the moment shown. */
function useFaceField(
  source: SceneSource,
  field: string | undefined,
): AttributeValue[] | undefined {
  const version = useSampled(() => field && source()?.version, REFRESH_MS);
  return useMemo(() => {
    if (field === undefined) return undefined;
    return source()?.figures.map((figure) => {
      const value = isRecord(figure?.face) ? figure.face[field] : undefined;
      return typeof value === 'number' ? value : phrase(value) || null;
    });
  }, [field, version]);
}

/** A gradient for many numbers, and otherwise a colour for each of the commonest values. */
function attributePalette(values: readonly AttributeValue[]): Palette {
  const commonestFirst = groups(values, (value) => value)
    .sort((a, b) => b[1].length - a[1].length)
    .map(([value]) => value);
  const areMany = commonestFirst.length > MAX_CATEGORIES;
  return areMany && values.every((value) => typeof value === 'number')
    ? gradient(values)
    : categories(commonestFirst);
}

function gradient(values: readonly number[]): Palette {
  const ends = extent(values) as [number, number];
  const scale = scaleLinear(ends, ['#e9c46a', '#1d3f6e']);
  return {
    colour: (value) => scale(Number(value)),
    legend: [...new Set(ends)].map((end) => [phrase(end), scale(end)]),
  };
}

function categories(distinct: readonly AttributeValue[]): Palette {
  const first = distinct.slice(0, MAX_CATEGORIES);
  const colours = new Map(first.map((value, index) => [value, seriesColour(index)]));
  const legend = [...colours].map(([value, colour]) => [phrase(value), colour] as const);
  return {
    colour: (value) => colours.get(value) ?? OTHER,
    legend: distinct.length > MAX_CATEGORIES ? [...legend, ['other', OTHER]] : legend,
  };
}

export function ColourBy({ run, name }: { run: LoadedRun; name?: string }): VNode | null {
  const { attributes, view } = run.world;
  if (attributes.length === 0) return null;
  return (
    <select
      aria-label="Colour by"
      value={name ?? ''}
      onChange={({ currentTarget }) => setQuery({ colour: currentTarget.value })}
    >
      {[...new Set([view?.colourBy ?? '', ...attributes])].map((one) => (
        <option key={one} value={one}>
          {one || 'Colour by an attribute…'}
        </option>
      ))}
    </select>
  );
}
