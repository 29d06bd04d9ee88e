import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { RULE_PLAYER } from '../../../../../domain/game/state.js';
import { counted } from '../../../../util/format.js';
import type { GameInfo, GroupRound } from '../../../rounds/contract.js';
import { here, navigate, numberIn } from '../../lib/address.js';
import type { QueryValues } from '../../lib/api.js';
import { useLoad } from '../../lib/hooks.js';
import { agentPath, nameOf, type LoadedRun } from '../../lib/run.js';
import { Chooser } from '../../parts/Chooser.js';
import { PagedList } from '../../parts/PagedList.js';
import { Await, Empty } from '../../parts/states.js';
import type { ViewProps } from '../props.js';
import { RoundCard } from './RoundCard.js';

const PAGE_SIZE = 12;

const numbersUpTo = (last: number): string[] =>
  Array.from({ length: last }, (_, place) => String(place + 1));

/** A game as a transcript: of a group, of a round, or of what one player knew. */
export function Rounds({ run, address: { query } }: ViewProps): VNode {
  const { info, path } = run;
  const version = `${info.step} ${info.status} ${info.live?.llmCalls}`;
  const game = useLoad<GameInfo>(`${path}/game`, { version: `${info.step} ${info.status}` });
  const names = useMemo(() => run.agents.map(({ name }) => name), [run.agents]);
  const group = numberIn(query, 'group');
  const round = numberIn(query, 'round');
  const player = numberIn(query, 'player');
  const member = numberIn(query, 'with');
  const choose = (changes: QueryValues): void => navigate(here({ ...changes, at: undefined }));

  return (
    <main class="page rounds">
      <Await loaded={game} what="Reading the game">
        {(game) => (
          <>
            <div class="choosers">
              <Chooser
                label="Group"
                any={member === undefined ? 'All groups' : `With ${nameOf(run, member)}`}
                choices={numbersUpTo(Math.max(game.groups, Math.min(group ?? 0, info.agents)))}
                chosen={group && group - 1}
                onChoose={(place) =>
                  choose({ group: numberAt(place), player: undefined, with: undefined })
                }
              />
              <Chooser
                label="Round"
                any="All rounds"
                choices={numbersUpTo(info.endStep - 1)}
                chosen={round && round - 1}
                onChoose={(place) => choose({ round: numberAt(place) })}
              />
              <Chooser
                label="Player"
                any="All players"
                choices={names}
                chosen={player}
                onChoose={(place) => choose({ player: place, group: undefined, with: undefined })}
              />
            </div>
            <details>
              <summary>The rules, which every prompt starts with</summary>
              <p class="rules" dir="auto">
                {game.rules}
              </p>
            </details>
            {player !== undefined && <Knowledge run={run} game={game} player={player} />}
            {member !== undefined && (
              <p class="hint">
                This is the group of <bdi>{nameOf(run, member)}</bdi>.{' '}
                <a href={here({ with: undefined, at: undefined })}>Show all groups</a>
              </p>
            )}
            {group !== undefined && game.matching !== 'partners' && (
              <p class="hint">
                Groups are matched anew in each round, so group {group} has other players each time.
              </p>
            )}
          </>
        )}
      </Await>
      <PagedList<GroupRound>
        path={`${path}/rounds`}
        query={{ group, round, player, with: member }}
        size={PAGE_SIZE}
        version={version}
        what="Reading the rounds"
        none={
          <Empty title="Nothing was played here">
            {info.status === 'finished'
              ? 'A group or a player can end before the last round.'
              : 'The run has not got this far.'}
          </Empty>
        }
      >
        {(items) =>
          items.map((item) => (
            <RoundCard
              key={`${item.round} ${item.group} ${item.status}`}
              run={run}
              item={item}
              at={query.get('at') ?? undefined}
            />
          ))
        }
      </PagedList>
    </main>
  );
}

const numberAt = (place: number | undefined): number | undefined =>
  place === undefined ? undefined : place + 1;

interface KnowledgeProps {
  readonly run: LoadedRun;
  readonly game: GameInfo;
  readonly player: number;
}

/** Says how a player's transcript relates to its prompts. */
function Knowledge({ run, game: { memory }, player }: KnowledgeProps): VNode {
  const forgetting =
    typeof memory === 'number'
      ? `A prompt held the present round, ${counted(memory, 'earlier round')} and the lines that are kept.`
      : `A prompt held the newest lines that fitted${memory ? ', and a summary of the rest' : ''}.`;
  return (
    <p class="hint">
      <a href={agentPath(run, player)}>
        <bdi>{nameOf(run, player)}</bdi>
      </a>{' '}
      {run.agents[player]?.kind === RULE_PLAYER
        ? 'follows a rule, and remembers only what the script keeps for it.'
        : `knew the rules, its persona and the lines below, and nothing else. ${forgetting}`}
    </p>
  );
}
