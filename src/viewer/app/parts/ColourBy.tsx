import type { VNode } from 'preact';
import { useEffect, useMemo } from 'preact/hooks';
import { isRecord } from '../../../../domain/patch.js';
import type { AttributeValue } from '../../contract.js';
import { setQuery, syncAddress } from '../lib/address.js';
import { withQuery } from '../lib/api.js';
import { phrase } from '../lib/format.js';
import { useLoad, useSampled } from '../lib/hooks.js';
import { keptFor } from '../lib/kept.js';
import type { LoadedRun } from '../lib/run.js';
import { MapView, type MapViewProps } from '../map/MapView.js';
import { attributePalette, categories, gradient, type Palette } from '../map/palette.js';
import type { SceneSource } from '../play/scene.js';
import { Legend } from './marks.js';

const REFRESH_MS = 200;
const MISSING = 'var(--neutral)';

/** Agents coloured by one attribute, or by one field of their faces. */
export interface Colouring extends Pick<Palette, 'legend'> {
  readonly colourOf: (agent: number) => string;
  readonly noteOf: (agent: number) => string;
}

const choiceIn = (run: LoadedRun): { name?: string } => keptFor(run, 'colour', () => ({}));

/** What a run's maps are coloured by. A choice holds in every tab, and the address follows it. */
export function useColourName(run: LoadedRun): string | undefined {
  const choice = choiceIn(run);
  choice.name = new URLSearchParams(location.search).get('colour') ?? choice.name;
  useEffect(() => syncAddress(() => ({ colour: choice.name })), [choice]);
  return choice.name ?? run.world.view?.colourBy;
}

/** A map in the colours of an attribute or a field, with their legend. */
export function ColouredMap({
  colourBy,
  children,
  ...map
}: MapViewProps & { colourBy: string | undefined }): VNode {
  const colouring = useColouring(map.run, map.source, colourBy);
  return (
    <MapView {...map} colourOf={colouring?.colourOf}>
      {children}
      {colouring && <Legend entries={colouring.legend} />}
    </MapView>
  );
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

export function ColourBy({ run, name }: { run: LoadedRun; name?: string }): VNode | null {
  const { attributes, view } = run.world;
  if (attributes.length === 0) return null;
  function choose(colour: string): void {
    choiceIn(run).name = colour || undefined;
    setQuery({ colour });
  }
  return (
    <select
      aria-label="Colour by"
      value={name ?? ''}
      onChange={({ currentTarget }) => choose(currentTarget.value)}
    >
      {[...new Set([view?.colourBy ?? '', ...attributes])].map((one) => (
        <option key={one} value={one}>
          {one || 'Colour by an attribute…'}
        </option>
      ))}
    </select>
  );
}
