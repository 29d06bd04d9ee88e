import { Fragment, type ComponentChildren, type VNode } from 'preact';
import type { Conversation, NoteInfo } from '../../../contract.js';
import { when } from '../../lib/format.js';
import { nameOf, type LoadedRun } from '../../lib/run.js';
import { Person } from '../../parts/marks.js';
import { LatestItems, whyLink, type AgentAtStep } from '../../parts/LatestItems.js';

export function Conversations(subject: AgentAtStep): VNode {
  const { run, agent, step } = subject;
  return (
    <LatestItems<Conversation>
      subject={subject}
      list="conversations"
      atFirst={4}
      none="No conversations by this moment"
    >
      {(conversations) =>
        conversations.map(({ id, lines }) => (
          <section key={id} class="conversation">
            <h3>
              <time>{when(run.world, lines[0]!.step, step)}</time>
              {[...new Set(lines.map((line) => line.agent))]
                .filter((other) => other !== agent)
                .map((other) => (
                  <Person key={other} run={run} agent={other} />
                ))}
            </h3>
            <Lines run={run} self={agent} lines={lines} linkOf={whyLink} />
          </section>
        ))
      }
    </LatestItems>
  );
}

interface LinesProps {
  readonly run: LoadedRun;
  readonly self: number;
  readonly lines: readonly NoteInfo[];
  readonly linkOf?: (id: string) => string;
  /** Further list items that follow a line. */
  readonly after?: (id: string) => ComponentChildren;
}

export function Lines({ run, self, lines, linkOf, after }: LinesProps): VNode {
  return (
    <ol class="lines">
      {lines.map(({ id, agent, text }) => (
        <Fragment key={id}>
          <li class={agent === self ? 'own' : undefined}>
            <a href={linkOf?.(id)}>
              <small>
                <bdi>{nameOf(run, agent)}</bdi>
              </small>
              <span dir="auto">{text}</span>
            </a>
          </li>
          {after?.(id)}
        </Fragment>
      ))}
    </ol>
  );
}
