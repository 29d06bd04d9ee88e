import type { VNode } from 'preact';
import { isRecord } from '../../../../../domain/patch.js';
import type { Member } from '../../../../../domain/world.js';
import { here, navigate, setQuery } from '../../lib/address.js';
import { phrase } from '../../lib/format.js';
import { useKeys, useLoad, useSampled } from '../../lib/hooks.js';
import { nameOf, nounOf, type LoadedRun } from '../../lib/run.js';
import { activityOf, colourFor, emojiOf } from '../../map/appearance.js';
import { MapView } from '../../map/MapView.js';
import { Dot } from '../../parts/marks.js';
import { AgentList } from '../../parts/AgentList.js';
import { Await, Empty } from '../../parts/states.js';
import type { SceneSource } from '../../play/scene.js';
import { PlaybackControls } from '../../play/PlaybackControls.js';
import { AgentMessages } from '../Messages.js';
import { Feed, Follows } from '../platform/Feed.js';
import { useFollows } from '../platform/follows.js';
import type { ViewProps } from '../props.js';
import { Calls } from './Calls.js';
import { Conversations } from './Conversations.js';
import { Interview } from './Interview.js';
import { Actions, Memories, Notes, OwnPosts } from './Notes.js';
import { Plan } from './Plan.js';
import type { AgentAtStep } from './LatestItems.js';
import { Why } from './Why.js';

const REFRESH_MS = 400;
/** By kind of world, the fields of a profile that are numbers of rooms or have a page of their own. */
const UNSHOWN: Readonly<Partial<Record<string, string[]>>> = {
  town: ['home', 'knows', 'memories'],
  platform: ['follows', 'posts'],
};

type Pages = Readonly<Record<string, (subject: AgentAtStep) => VNode>>;
const OWN_PAGES: Readonly<Partial<Record<string, Pages>>> = {
  town: { Plan, Actions, Memories, Conversations },
  platform: { Feed, Posts: OwnPosts, Follows, Memories },
};

function pagesOf({ info, world, agents }: LoadedRun, agent: number): Pages {
  const isPerson = !agents[agent]!.institution;
  return {
    ...((isPerson ? OWN_PAGES[info.kind] : undefined) ?? { Notes }),
    ...(world.channels?.length ? { Messages: AgentMessages } : {}),
    Calls,
    ...(isPerson && { Interview }),
  };
}

export function Resident({ run, playhead, address }: ViewProps): VNode {
  const step = useSampled(() => playhead.step, REFRESH_MS);
  const source: SceneSource = () => run.frames.scene(playhead.position);
  const open = (agent: number): void => navigate(`${run.path}/resident/${agent}`);
  useKeys({ Escape: () => setQuery({ why: undefined, forward: undefined }) });

  const agent = Number(address.parts[3]);
  const face = useSampled(() => source()?.figures[agent]?.face, REFRESH_MS);
  const follows = useFollows(run, step);
  if (!run.agents[agent]) {
    return (
      <main class="choosing">
        <div class="page">
          <h2>
            {address.parts[3] === undefined ? 'Whose' : `There is no such ${nounOf(run)}. Whose`}{' '}
            mind would you like to see?
          </h2>
          <AgentList run={run} source={source} onPick={open} />
        </div>
        <PlaybackControls run={run} playhead={playhead} />
      </main>
    );
  }

  const pages = pagesOf(run, agent);
  const titles = Object.keys(pages);
  const title = titles.find((one) => one.toLowerCase() === address.query.get('page')) ?? titles[0]!;
  const Page = pages[title]!;
  const why = address.query.get('why');

  return (
    <main class={`resident ${why ? 'asking' : ''}`}>
      <div class="summary">
        <MapView
          run={run}
          source={source}
          label="Their surroundings"
          chosen={agent}
          follow
          follows={follows}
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
          <Page key={agent} run={run} agent={agent} step={step} asked={why ?? undefined} />
        </div>
      </section>
      {why && <Why run={run} id={why} forward={address.query.has('forward')} now={step} />}
      <PlaybackControls run={run} playhead={playhead} />
    </main>
  );
}

function Profile({ run, agent }: { run: LoadedRun; agent: number }): VNode {
  const member = useLoad<Member>(`${run.path}/agents/${agent}`);
  return (
    <section class="profile" aria-label="Profile">
      <Await loaded={member} what="Reading the profile">
        {({ kind, profile, attributes = {} }) => {
          const fields = Object.entries({
            ...(isRecord(profile) ? profile : { profile }),
            kind,
          }).filter(
            ([key, value]) => phrase(value) !== '' && !UNSHOWN[run.info.kind]?.includes(key),
          );
          const columns = Object.entries(attributes);
          if (fields.length + columns.length === 0) return <Empty title="No profile" />;
          return (
            <>
              <dl>
                {fields.map(([key, value]) => (
                  <div key={key}>
                    <dt>{key === 'currently' ? 'on their mind at the start' : key}</dt>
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
