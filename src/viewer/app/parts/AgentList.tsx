import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { containsWords } from '../../../../domain/text.js';
import { counted, formatCount } from '../../../util/format.js';
import { isAsleep, speechOf } from '../../../../domain/faces.js';
import { navigate } from '../lib/address.js';
import { withQuery } from '../lib/api.js';
import { useKeys, useSampled } from '../lib/hooks.js';
import { nameOf, type LoadedRun } from '../lib/run.js';
import { activityOf, colourFor, emojiOf } from '../map/appearance.js';
import type { SceneSource } from '../play/scene.js';
import { Dot } from './marks.js';
import { Empty } from './states.js';

const MAX_LISTED = 60;
const REFRESH_MS = 250;

interface Props {
  readonly run: LoadedRun;
  readonly source: SceneSource;
  readonly chosen?: number;
  readonly onPick: (agent: number) => void;
  /** In place of each one's own colour and activity. */
  readonly marks?: { colourOf(agent: number): string; noteOf(agent: number): string };
}

/** Everyone in the scene and what they are doing, to be searched by name, activity or words. */
export function AgentList({ run, source, chosen, onPick, marks }: Props): VNode {
  useSampled(() => source()?.version, REFRESH_MS);
  const [search, setSearch] = useState('');
  const field = useRef<HTMLInputElement>(null);
  useKeys({ '/': () => field.current?.focus() });

  const wanted = search.trim();
  const present = (source()?.figures ?? []).flatMap((figure, agent) =>
    figure ? [{ agent, face: figure.face }] : [],
  );
  const byName = present.filter(
    ({ agent }) => !wanted || containsWords(nameOf(run, agent), wanted),
  );
  const byDeed = present.filter(
    ({ face }) => wanted && containsWords(`${activityOf(face)} ${speechOf(face) ?? ''}`, wanted),
  );
  const found = [...new Set([...byName, ...byDeed])];
  const everywhere = withQuery(`${run.path}/search`, { q: wanted });
  const choose = (): void => {
    if (found[0]) onPick(found[0].agent);
    else if (wanted) navigate(everywhere);
  };
  const institutions = present.filter(({ agent }) => run.agents[agent]?.institution).length;
  const asleep = present.filter(({ face }) => isAsleep(face)).length;
  return (
    <section class="agent-list" aria-label="Everyone">
      <input
        ref={field}
        type="search"
        aria-label="Search"
        placeholder="Search names and doings  ( / )"
        value={search}
        onInput={(event) => setSearch(event.currentTarget.value)}
        onKeyDown={({ key }) => key === 'Enter' && choose()}
      />
      <p class="hint">
        {counted(present.length - institutions, run.noun)}
        {institutions > 0 && `, ${counted(institutions, 'institution')}`}
        {asleep > 0 && `, ${formatCount(asleep)} asleep`}
        {wanted && ` · ${formatCount(found.length)} found`}
      </p>
      {wanted && (
        <p class="hint">
          <a href={everywhere}>
            Search the whole run for <q dir="auto">{wanted}</q>
          </a>
        </p>
      )}
      {wanted && found.length === 0 && <Empty title="Nobody matches at this moment" />}
      <ul>
        {found.slice(0, MAX_LISTED).map(({ agent, face }) => (
          <li key={agent}>
            <button aria-pressed={agent === chosen} onClick={() => onPick(agent)}>
              <Dot colour={marks?.colourOf(agent) ?? colourFor(agent, face)} />
              <bdi class="name">{nameOf(run, agent)}</bdi>
              <span class="doing">
                {marks?.noteOf(agent) ?? `${emojiOf(face) ?? ''} ${activityOf(face)}`}
              </span>
            </button>
          </li>
        ))}
      </ul>
      {found.length > MAX_LISTED && (
        <p class="hint">Search to find the other {formatCount(found.length - MAX_LISTED)}.</p>
      )}
    </section>
  );
}
