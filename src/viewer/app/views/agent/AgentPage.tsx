import type { VNode } from 'preact';
import { isRecord } from '../../../../../domain/patch.js';
import type { Member } from '../../../../../domain/world.js';
import { here, navigate, setQuery } from '../../lib/address.js';
import { phrase } from '../../lib/format.js';
import { useKeys, useLoad, useSampled } from '../../lib/hooks.js';
import { agentPath, nameOf, type LoadedRun } from '../../lib/run.js';
import { pagesOf, useTies } from '../../lib/worldPages.js';
import { activityOf, colourFor, emojiOf } from '../../map/appearance.js';
import { ColouredMap, useColourName } from '../../parts/ColourBy.js';
import { Dot } from '../../parts/marks.js';
import { AgentList } from '../../parts/AgentList.js';
import { Await, Empty } from '../../parts/states.js';
import type { SceneSource } from '../../play/scene.js';
import { PlaybackControls } from '../../play/PlaybackControls.js';
import { AgentMessages } from '../Messages.js';
import type { Panels, ViewProps } from '../props.js';
import { Calls } from './Calls.js';
import { Interview } from './Interview.js';
import { Notes } from './Notes.js';
import { Surveys } from './Surveys.js';
import { Why } from './Why.js';

const REFRESH_MS = 400;

function panelsOf(run: LoadedRun, agent: number): Panels {
  const isPerson = !run.agents[agent]!.institution;
  return {
    ...((isPerson ? pagesOf(run).panels : undefined) ?? { Notes }),
    ...(run.world.channels?.length ? { Messages: AgentMessages } : {}),
    Calls,
    ...(isPerson && { Surveys, Interview }),
  };
}

/** One agent of any world, up to the moment shown. */
export function AgentPage({ run, playhead, address }: ViewProps): VNode {
  const step = useSampled(() => playhead.step, REFRESH_MS);
  const source: SceneSource = () => run.frames.scene(playhead.position);
  const open = (agent: number): void => navigate(agentPath(run, agent));
  useKeys({ Escape: () => setQuery({ why: undefined, forward: undefined }) });

  const agent = Number(address.parts[3]);
  const face = useSampled(() => source()?.figures[agent]?.face, REFRESH_MS);
  const ties = useTies(run, step);
  const colourBy = useColourName(run);
  if (!run.agents[agent]) {
    return (
      <main class="choosing">
        <div class="page">
          <h2>
            {address.parts[3] === undefined ? 'Whose' : `There is no such ${run.noun}. Whose`} mind
            would you like to see?
          </h2>
          <AgentList run={run} source={source} onPick={open} />
        </div>
        <PlaybackControls run={run} playhead={playhead} />
      </main>
    );
  }

  const panels = panelsOf(run, agent);
  const titles = Object.keys(panels);
  const title = titles.find((one) => one.toLowerCase() === address.query.get('page')) ?? titles[0]!;
  const Panel = panels[title]!;
  const why = address.query.get('why');

  return (
    <main class={`agent-page ${why ? 'asking' : ''}`}>
      <div class="summary">
        <ColouredMap
          colourBy={colourBy}
          run={run}
          source={source}
          label="Their surroundings"
          chosen={agent}
          follow
          ties={ties}
          onPick={open}
        />
        <Profile run={run} agent={agent} />
      </div>
      <section class="details">
        <div class="row">
          <h2 class="grow">
            <Dot colour={colourFor(agent, face)} />
            <bdi>{nameOf(run, agent)}</bdi>
          </h2>
          <a href={`${run.path}/resident`}>Someone else</a>
        </div>
        <p class="now">
          {emojiOf(face)} {activityOf(face)}
        </p>
        <nav class="tabs" aria-label="Pages">
          {titles.map((one) => (
            <a
              key={one}
              href={here({ page: one.toLowerCase(), step: undefined })}
              aria-current={one === title ? 'page' : undefined}
            >
              {one}
            </a>
          ))}
        </nav>
        <div class="tab-page">
          <Panel key={agent} run={run} agent={agent} step={step} asked={why ?? undefined} />
        </div>
      </section>
      {why && <Why run={run} id={why} forward={address.query.has('forward')} now={step} />}
      <PlaybackControls run={run} playhead={playhead} />
    </main>
  );
}

function Profile({ run, agent }: { run: LoadedRun; agent: number }): VNode {
  const member = useLoad<Member>(`${run.path}/agents/${agent}`);
  const labels = new Map(Object.entries(pagesOf(run).profile ?? {}));
  return (
    <section class="profile" aria-label="Profile">
      <Await loaded={member} what="Reading the profile">
        {({ kind, profile, attributes = {} }) => {
          const fields = Object.entries({
            ...(isRecord(profile) ? profile : { profile }),
            kind,
          }).filter(([key, value]) => phrase(value) !== '' && labels.get(key) !== null);
          const columns = Object.entries(attributes);
          if (fields.length + columns.length === 0) return <Empty title="No profile" />;
          return (
            <>
              <dl>
                {fields.map(([key, value]) => (
                  <div key={key}>
                    <dt>{labels.get(key) ?? key}</dt>
                    <dd dir="auto">{phrase(value)}</dd>
                  </div>
                ))}
              </dl>
              {columns.length > 0 && (
                <table class="attributes">
                  <caption>Attributes</caption>
                  <tbody>
                    {columns.map(([name, value]) => (
                      <tr key={name}>
                        <th scope="row">{name}</th>
                        <td dir="auto">
                          {value === null ? <small>missing</small> : String(value)}
                        </td>
                      </tr>
                    ))}
                  </tbody>
                </table>
              )}
            </>
          );
        }}
      </Await>
    </section>
  );
}
