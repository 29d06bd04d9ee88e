import type { ComponentChildren, VNode } from 'preact';
import { counted } from '../../../../util/format.js';
import type { AgentValue, EstimateRuns, EstimateValues } from '../../../studyContract.js';
import type { StudyEstimate, StudyState } from '../../../studyContract.js';
import type { Address } from '../../lib/address.js';
import { runPath, withQuery } from '../../lib/api.js';
import { studyPath } from '../../lib/study.js';
import { AnswerText } from '../../parts/AnswerText.js';
import { Paged } from '../../parts/Paged.js';

interface EstimateProps {
  readonly study: StudyState;
  readonly id: string;
  readonly address: Address;
}

/** The runs behind an estimate, a seed in each row. */
export function EstimateRunsPage({ study, id }: EstimateProps): VNode {
  const path = `${studyPath(study.name)}/estimates/${id}`;
  return (
    <Paged<EstimateRuns> path={path} query={{}} name="first" what="Reading the runs">
      {({ estimate, sides, items }) => (
        <>
          <Trail study={study} estimate={estimate} />
          <h2 dir="auto">
            {estimate.kind}: {estimate.label}
          </h2>
          {estimate.estimateText !== '' && (
            <p class="finding">
              <strong>{estimate.estimateText}</strong>
              {estimate.intervalText !== '' && `, 95% interval: ${estimate.intervalText}`}
              {study.modelled && ' (modelled)'}
            </p>
          )}
          <div class="card">
            <table class="study-table" aria-label="Runs by seed">
              <thead>
                <tr>
                  <th>Seed</th>
                  {sides.map((side) => (
                    <th key={side}>{side}</th>
                  ))}
                  {sides.length > 1 && <th class="number">Difference</th>}
                </tr>
              </thead>
              <tbody>
                {items.map(({ seed, sides, differenceText }) => (
                  <tr key={seed}>
                    <td>{seed}</td>
                    {sides.map(({ run, valueText, n }, side) => (
                      <td key={side}>
                        <strong>{valueText}</strong>{' '}
                        {n > 0 && (
                          <a href={withQuery(`${path}/values`, { seed, side })}>
                            {valueText === ''
                              ? `The answers of ${counted(n, 'agent')}`
                              : `from ${counted(n, 'value')}`}
                          </a>
                        )}
                        <a class="hint" href={runPath(run)}>
                          {run}
                        </a>
                      </td>
                    ))}
                    {differenceText !== undefined && <td class="number">{differenceText}</td>}
                  </tr>
                ))}
              </tbody>
            </table>
          </div>
        </>
      )}
    </Paged>
  );
}

/** The agents' own values behind one side of an estimate in one run, and the answers that gave them. */
export function EstimateValuesPage({ study, id, address }: EstimateProps): VNode {
  const path = `${studyPath(study.name)}/estimates/${id}`;
  const seed = address.query.get('seed') ?? undefined;
  const query = { seed, side: address.query.get('side') ?? undefined };
  return (
    <Paged<EstimateValues>
      path={`${path}/values`}
      query={query}
      name="first"
      what="Reading the run"
    >
      {({ estimate, sideName, side, endStep, items }) => {
        const hasAnswers = items.some(({ answers }) => answers.length > 0);
        const hasWeights = items.some(({ weight }) => weight !== undefined);
        return (
          <>
            <Trail study={study} estimate={estimate}>
              {' › '}
              <a href={path}>
                {estimate.kind}: {estimate.label}
              </a>
            </Trail>
            <h2 dir="auto">
              {sideName}, at seed {seed}
            </h2>
            <p>
              {side.valueText !== '' && <strong>{side.valueText} </strong>}
              {side.valueText === '' ? 'In' : 'in'} <a href={runPath(side.run)}>{side.run}</a>
              {study.modelled && ' (modelled)'}.{' '}
              {hasAnswers
                ? 'Choose an answer for its prompt and reply.'
                : 'Choose a name for that agent’s calls.'}
            </p>
            <div class="card">
              <table class="study-table" aria-label="Values by agent">
                <thead>
                  <tr>
                    <th>Who</th>
                    {hasAnswers && <th>Answers</th>}
                    {hasWeights && <th class="number">Weight</th>}
                    {side.valueText !== '' && <th class="number">Value</th>}
                  </tr>
                </thead>
                <tbody>
                  {items.map((item, index) => (
                    <tr key={index}>
                      <td>
                        {item.agents.map(({ agent, name }) => (
                          <a
                            key={agent}
                            class="name"
                            href={withQuery(`${runPath(side.run)}/resident/${agent}`, {
                              page: hasAnswers ? 'surveys' : 'calls',
                              step: endStep,
                            })}
                          >
                            <bdi>{name}</bdi>
                          </a>
                        ))}
                        {item.arm !== undefined && <span class="chip">{item.arm}</span>}
                      </td>
                      {hasAnswers && (
                        <td>
                          <Answers run={side.run} item={item} />
                        </td>
                      )}
                      {hasWeights && <td class="number">{item.weight}</td>}
                      {side.valueText !== '' && <td class="number">{item.valueText}</td>}
                    </tr>
                  ))}
                </tbody>
              </table>
            </div>
          </>
        );
      }}
    </Paged>
  );
}

function Answers({ run, item: { agents, answers } }: { run: string; item: AgentValue }): VNode {
  const path = `${runPath(run)}/resident/${agents[0]!.agent}`;
  return (
    <ul>
      {answers.map((answer, index) => {
        const { survey, question, task, step, label } = answer;
        return (
          <li key={index}>
            {(answers.length > 1 || task !== undefined) && (
              <small>{task === undefined ? survey : `task ${task}`} </small>
            )}
            <a href={withQuery(path, { page: 'surveys', survey, question, task, step })}>
              <AnswerText given={answer} />
            </a>
            {label !== undefined && <small> model-labelled: {label}</small>}
          </li>
        );
      })}
    </ul>
  );
}

interface TrailProps {
  readonly study: StudyState;
  readonly estimate: StudyEstimate;
  readonly children?: ComponentChildren;
}

function Trail({ study: { name }, estimate: { outcome }, children }: TrailProps): VNode {
  return (
    <nav aria-label="Back">
      <a href={studyPath(name)}>{name}</a>
      {' › '}
      <a href={withQuery(studyPath(name), { outcome })}>{outcome}</a>
      {children}
    </nav>
  );
}
