import { Fragment, type VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { StoredInterview, SurveyAnswer } from '../../../answersContract.js';
import { post } from '../../lib/api.js';
import { momentName, when } from '../../lib/format.js';
import { submitted, useAction, useLoad } from '../../lib/hooks.js';
import { nameOf } from '../../lib/run.js';
import { AnswerText } from '../../parts/AnswerText.js';
import { CostNote } from '../../parts/CostNote.js';
import type { AgentAtStep } from '../../parts/LatestItems.js';
import { Await } from '../../parts/states.js';
import { Submit } from '../../parts/Submit.js';
import { AnswerPrompt } from './Surveys.js';

/** A stored question has plain braces, which would be taken for a placeholder if sent as they are. */
const asWritten = ({ text }: SurveyAnswer): string => text.replace(/[{}]/g, '\\$&');

export function Interview({ run, agent, step }: AgentAtStep): VNode {
  const path = `${run.path}/agents/${agent}`;
  const stored = useLoad<StoredInterview[]>(`${path}/interviews`);
  const [lastAsked, setLastAsked] = useState<readonly SurveyAnswer[]>([]);
  const action = useAction();

  // At another moment, or with another model, it is another interview.
  const open = (stored.value ?? []).filter((one) => one.canContinue && one.step === step);
  const current =
    open.findLast(({ answers }) => lastAsked.every(({ text }, at) => answers[at]?.text === text)) ??
    open.at(-1);
  const ask = submitted((field, form) =>
    action.run(async () => {
      const earlier = field('anew') ? [] : (current?.answers ?? []);
      const questions = [...earlier.map(asWritten), field('question')];
      setLastAsked(await post<SurveyAnswer[]>(`${path}/interview`, { step, questions }));
      stored.reload();
      form.reset();
    }),
  );
  return (
    <Await loaded={stored} what="Reading the interviews">
      {(interviews) => (
        <>
          <div role="log" aria-label="Interview">
            {[...interviews.filter((one) => one !== current), ...(current ? [current] : [])].map(
              (interview) => (
                <Lines
                  key={interviews.indexOf(interview)}
                  answers={interview.answers}
                  time={when(run.world, interview.step, step)}
                />
              ),
            )}
          </div>
          <form class="stack" onSubmit={ask}>
            <p class="hint">
              <bdi>{nameOf(run, agent)}</bdi> answers from what they know at{' '}
              {momentName(run.world, step)}
              {current && ', with the last interview above in view'}. An interview never changes the
              run.
            </p>
            <CostNote run={run} action="interview" agent={agent} />
            {current && (
              <label class="inline">
                <input type="checkbox" name="anew" /> Start a new interview
              </label>
            )}
            <div class="row">
              <input
                class="grow"
                name="question"
                aria-label="Question"
                placeholder="What are your plans for today?"
                required
                maxLength={2000}
                autocomplete="off"
              />
              <Submit action={action}>Ask</Submit>
            </div>
          </form>
        </>
      )}
    </Await>
  );
}

function Lines({ answers, time }: { answers: readonly SurveyAnswer[]; time: string }): VNode {
  return (
    <ol class="lines interview">
      {answers.map((answer) => (
        <Fragment key={answer.question}>
          <li class="own">
            <div>
              <small>Asked at {time}</small>
              <span dir="auto">{answer.text}</span>
            </div>
          </li>
          <li>
            <div>
              <small>
                <bdi>{answer.name}</bdi>
              </small>
              <AnswerText given={answer} />
              <AnswerPrompt answer={answer} />
            </div>
          </li>
        </Fragment>
      ))}
    </ol>
  );
}
