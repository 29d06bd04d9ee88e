import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { counted } from '../../../../util/format.js';
import type { ListPage } from '../../../answersContract.js';
import type { EstimateList, StudyEstimate } from '../../../studyContract.js';
import type { StudyState, StudySummary } from '../../../studyContract.js';
import { setQuery, type Address } from '../../lib/address.js';
import { useLoad } from '../../lib/hooks.js';
import { studyPath, versionOf } from '../../lib/study.js';
import { Paged } from '../../parts/Paged.js';
import { Await } from '../../parts/states.js';

const TITLES: Readonly<Record<EstimateList, string>> = {
  effects: 'Effects',
  factors: 'Factor effects',
  means: 'Means',
  subgroups: 'By arm and subgroup',
  open: 'Answers, by condition',
};
const AT_FIRST_PAGE = Object.fromEntries(Object.keys(TITLES).map((list) => [list, undefined]));

/** What a study found. Each number leads to the runs behind it. */
export function Results({ study, address }: { study: StudyState; address: Address }): VNode {
  const path = studyPath(study.name);
  const version = versionOf(study);
  const loaded = useLoad<StudySummary>(`${path}/summary`, { version });
  return (
    <section class="card" aria-label="Results">
      <h2>Results</h2>
      <Await loaded={loaded} what="Reading the runs">
        {({ answer, warnings, model, runs, plannedRuns, outcomes, people }) => {
          const asked = address.query.get('outcome');
          const outcome = outcomes.find(({ name }) => name === asked) ?? outcomes[0];
          return (
            <>
              <p class="finding">{answer}</p>
              <p class="hint">
                From {runs < plannedRuns && `${runs} of `}
                {counted(plannedRuns, 'run')}, with the model {model}.
                {study.status === 'running' && ' These are from before the study went on.'}
              </p>
              {warnings.length > 0 && (
                <ul class="caution">
                  {warnings.map((warning) => (
                    <li key={warning}>{warning}</li>
                  ))}
                </ul>
              )}
              {outcome && (
                <>
                  <label>
                    Outcome
                    <select
                      value={outcome.name}
                      onChange={({ currentTarget }) =>
                        setQuery({ ...AT_FIRST_PAGE, outcome: currentTarget.value })
                      }
                    >
                      {outcomes.map(({ name }) => (
                        <option key={name} value={name}>
                          {name}
                        </option>
                      ))}
                    </select>
                  </label>
                  <p dir="auto">{outcome.description}</p>
                  {outcome.lists.map((list) => (
                    <Estimates
                      key={`${list} ${version}`}
                      path={path}
                      outcome={outcome.name}
                      list={list}
                    />
                  ))}
                </>
              )}
              {people.length > 0 && <People tables={people} />}
            </>
          );
        }}
      </Await>
    </section>
  );
}

function People({ tables }: { tables: StudySummary['people'] }): VNode {
  return (
    <details open>
      <summary>Compared with people</summary>
      {tables.map(([head = [], ...rows]) => (
        <div key={head.join()} class="scrolls" tabIndex={0}>
          <table class="study-table">
            <thead>
              <tr>
                {head.map((heading, at) => (
                  <th key={at}>{heading}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {rows.map((row, index) => (
                <tr key={index}>
                  {row.map((cell, at) => (
                    <td key={at}>{cell}</td>
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      ))}
    </details>
  );
}

interface EstimatesProps {
  readonly path: string;
  readonly outcome: string;
  readonly list: EstimateList;
}

function Estimates({ path, outcome, list }: EstimatesProps): VNode {
  const [isOpen, setOpen] = useState(list !== 'subgroups');
  return (
    <details open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{TITLES[list]}</summary>
      {isOpen && (
        <Paged<ListPage<StudyEstimate>>
          path={`${path}/estimates`}
          query={{ outcome, list }}
          name={list}
          what="Reading the estimates"
        >
          {({ items }) => (
            <table class="study-table" aria-label={TITLES[list]}>
              {list !== 'open' && (
                <thead>
                  <tr>
                    <th>Choose one for the runs behind it</th>
                    <th class="number">Estimate</th>
                    <th class="number">95% interval</th>
                  </tr>
                </thead>
              )}
              <tbody>
                {items.map(({ id, kind, label, estimateText, intervalText }) => (
                  <tr key={id}>
                    <td>
                      <a href={`${path}/estimates/${id}`} dir="auto">
                        {(list === 'effects' || list === 'subgroups') && `${kind}: `}
                        {label}
                      </a>
                    </td>
                    <td class="number">
                      <strong>{estimateText}</strong>
                    </td>
                    <td class="number interval">{intervalText}</td>
                  </tr>
                ))}
              </tbody>
            </table>
          )}
        </Paged>
      )}
    </details>
  );
}
