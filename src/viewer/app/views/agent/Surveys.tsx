import type { VNode } from 'preact';
import { groupBy } from '../../../../../domain/groupBy.js';
import type { ListPage, SurveyAnswer } from '../../../answersContract.js';
import { here } from '../../lib/address.js';
import { when } from '../../lib/format.js';
import { AnswerText } from '../../parts/AnswerText.js';
import type { AgentAtStep } from '../../parts/LatestItems.js';
import { Paged } from '../../parts/Paged.js';
import { Empty } from '../../parts/states.js';
import { costOf, OFFLINE_MODEL, Transcript } from './Calls.js';

const ALL = { survey: undefined, question: undefined, task: undefined, first: undefined };

/** All of an agent's stored answers, whatever the moment shown. The address may name one to open. */
export function Surveys({ run, agent, step }: AgentAtStep): VNode {
  const address = new URLSearchParams(location.search);
  const [survey, question, task] = ['survey', 'question', 'task'].map(
    (key) => address.get(key) ?? undefined,
  );
  const isNarrowed = (survey ?? question) !== undefined;
  return (
    <>
      {isNarrowed && <a href={here(ALL)}>Show all their answers</a>}
      <Paged<ListPage<SurveyAnswer>>
        path={`${run.path}/agents/${agent}/answers`}
        query={{ survey, question, task }}
        name="first"
        what="Reading the answers"
      >
        {({ items }) =>
          items.length === 0 ? (
            <Empty title={isNarrowed ? 'No such answer is stored' : 'No answers are stored'}>
              Ask with <code>metropolis survey</code>, in a study, or under Interview.
            </Empty>
          ) : (
            Array.from(
              groupBy(items, (one) => `${one.survey}, at ${when(run.world, one.step, step)}`),
              ([title, answers]) => (
                <section key={title} class="survey">
                  <h3>{title}</h3>
                  {answers.map((answer, index) => (
                    <Answer key={index} answer={answer} isOpen={question !== undefined} />
                  ))}
                </section>
              ),
            )
          )
        }
      </Paged>
    </>
  );
}

function Answer({ answer, isOpen }: { answer: SurveyAnswer; isOpen: boolean }): VNode {
  const { question, task, text, profiles = [], probabilities = {} } = answer;
  const chances = Object.entries(probabilities).map(
    ([choice, chance]) => `${choice} ${Number((100 * chance).toFixed(1))}%`,
  );
  return (
    <article class="survey-answer">
      <p dir="auto">
        <small>
          {question}
          {task !== undefined && `, task ${task}`}
        </small>{' '}
        {text}
      </p>
      {profiles.map((levels, index) => (
        <p key={index} class="hint">
          {profiles.length > 1 && `Profile ${index + 1}: `}
          {Object.entries(levels)
            .map(([factor, level]) => `${factor} ${level}`)
            .join(' · ')}
        </p>
      ))}
      <p class="given">
        <AnswerText given={answer} />
      </p>
      {chances.length > 0 && <p class="hint">Drawn from: {chances.join(' · ')}</p>}
      {!answer.skipped && <AnswerPrompt answer={answer} isOpen={isOpen} />}
    </article>
  );
}

/** The prompt and the reply of a stored answer, with its model and what it cost. */
export function AnswerPrompt({
  answer,
  isOpen,
}: {
  answer: SurveyAnswer;
  isOpen?: boolean;
}): VNode {
  const { messages, reply, refusal, usage, model, inherited } = answer;
  return (
    <details open={isOpen || undefined}>
      <summary class="hint">
        Prompt and reply · {model !== undefined && `model ${model} · `}
        {inherited ? 'taken from the parent run, at no cost' : costOf(usage)}
        {model === OFFLINE_MODEL && ' (modelled)'}
      </summary>
      <Transcript messages={messages} reply={reply} refusal={refusal} />
    </details>
  );
}
