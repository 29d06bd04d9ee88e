import type { VNode } from 'preact';
import type { TownNotes } from '../../rules/spec.js';
import type { Latest, NoteInfo } from '../../../../viewer/contract.js';
import { withQuery } from '../../../../viewer/app/lib/api.js';
import { clock, duration, when } from '../../../../viewer/app/lib/format.js';
import { useLoad } from '../../../../viewer/app/lib/hooks.js';
import { Await, Empty } from '../../../../viewer/app/parts/states.js';
import { whyLink, type AgentAtStep } from '../../../../viewer/app/parts/LatestItems.js';

const DAY_MINUTES = 24 * 60;
/** More than a day has. */
const PLANS_READ = 200;
const LEVELS = [
  ['part', 'This part of the day'],
  ['day', 'The day'],
] as const;

const minuteOf = (time: string): number => Number(time.slice(0, 2)) * 60 + Number(time.slice(3, 5));

export function Plan({ run, agent, step }: AgentAtStep): VNode {
  const path = `${run.path}/agents/${agent}/notes`;
  const query = { topic: 'plan', before: step, limit: PLANS_READ };
  const loaded = useLoad<Latest<NoteInfo>>(withQuery(path, query), { subject: path });
  const now = minuteOf(clock(run.world, step));
  const isNow = (start: string, minutes: number): boolean =>
    (now - minuteOf(start) + DAY_MINUTES) % DAY_MINUTES < minutes;

  function level(plans: readonly NoteInfo[], wanted: string, title: string): VNode | undefined {
    const plan = plans.find(({ data }) => data?.level === wanted);
    if (!plan) return undefined;
    const { items } = plan.data as TownNotes['plan'];
    if (wanted === 'part' && !items.some(({ start, minutes }) => isNow(start, minutes)))
      return undefined;
    return (
      <section key={wanted}>
        <div class="row">
          <h3 class="grow">{title}</h3>
          <a href={whyLink(plan.id)}>Planned at {when(run.world, plan.step, step)}. Why?</a>
        </div>
        <ol class="agenda">
          {items.map(({ start, minutes, activity }, index) => (
            <li key={index} aria-current={isNow(start, minutes) ? 'time' : undefined}>
              <time>{start}</time>
              <span dir="auto">{activity}</span>
              <small>{duration(minutes * 60_000)}</small>
            </li>
          ))}
        </ol>
      </section>
    );
  }

  return (
    <Await loaded={loaded} what="Reading the log">
      {({ items }) =>
        items.length === 0 ? (
          <Empty title="No plan by this moment" />
        ) : (
          LEVELS.map(([wanted, title]) => level(items, wanted, title))
        )
      }
    </Await>
  );
}
