import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { SurveyAnswer } from '../../../../analysis/reader/answers.js';
import { post } from '../../lib/api.js';
import { momentName } from '../../lib/format.js';
import { submitted, useAction } from '../../lib/hooks.js';
import { nameOf } from '../../lib/run.js';
import { Submit } from '../../parts/Submit.js';
import { costOf, Transcript } from './Calls.js';
import type { AgentAtStep } from '../../parts/LatestItems.js';

export function Interview({ run, agent, step }: AgentAtStep): VNode {
  const [answers, setAnswers] = useState<readonly SurveyAnswer[]>([]);
  const action = useAction();
  const ask = submitted((field, form) =>
    action.run(async () => {
      // At another moment it is another interview.
      const earlier = answers.filter((answer) => answer.step === step);
      const questions = [...earlier.map(({ text }) => text), field('question')];
      const given = await post<SurveyAnswer[]>(`${run.path}/agents/${agent}/interview`, {
        step,
        questions,
      });
      setAnswers([...answers, given.at(-1)!]);
      form.reset();
    }),
  );
  return (
    <>
      <p class="hint">
        <bdi>{nameOf(run, agent)}</bdi> answers from what they know at {momentName(run.world, step)}
        . An interview never changes the run.
        {run.info.modelled && ' The offline model makes up the answers, so they are modelled.'}
      </p>
      <div role="log" aria-label="Interview">
        {answers.map(({ text, name, step, answer, messages, reply, usage, refusal }, index) => (
          <ol key={index} class="lines">
            <li class="own">
              <div>
                <small>You, at {momentName(run.world, step)}</small>
                <span dir="auto">{text}</span>
              </div>
            </li>
            <li>
              <div>
                <small>
                  <bdi>{name}</bdi>
                </small>
                {answer === null ? (
                  <em>
                    {refusal === undefined
                      ? 'The model gave no valid answer.'
                      : `The server refused: ${refusal}`}
                  </em>
                ) : (
                  <span dir="auto">{answer}</span>
                )}
                <details>
                  <summary class="hint">Prompt · {costOf(usage)}</summary>
                  <Transcript messages={messages} reply={reply} refusal={refusal} />
                </details>
              </div>
            </li>
          </ol>
        ))}
      </div>
      <form class="row" onSubmit={ask}>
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
      </form>
    </>
  );
}
