import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { counted, formatCount } from '../../../../util/format.js';
import type { StudySpending, StudyState } from '../../../studyContract.js';
import type { Address } from '../../lib/address.js';
import { useLoad, useTitle } from '../../lib/hooks.js';
import { lastVisited, plannedCount, studyPath, versionOf } from '../../lib/study.js';
import { Header } from '../../parts/Header.js';
import { Modelled, Status } from '../../parts/marks.js';
import { Await, Empty, Failure } from '../../parts/states.js';
import { EstimateRunsPage, EstimateValuesPage } from './EstimatePages.js';
import { Results } from './Results.js';
import { spentText, StudyRuns } from './StudyRuns.js';

const POLL_MS = 2000;
const GO_ON = 'All that was paid for is stored. Run the study’s command again to go on.';

export function StudyPage({ name, address }: { name: string; address: Address }): VNode {
  useTitle(`${name} · Metropolis`);
  const loaded = useLoad<StudyState>(studyPath(name), { againMs: () => POLL_MS });
  useEffect(() => void lastVisited.set(name, location.pathname + location.search));
  const study = loaded.value;
  return (
    <>
      <Header>
        <div class="identity">
          <h1>{name}</h1>
          {study && <Status info={study} />}
          <Modelled modelled={study?.modelled} />
        </div>
      </Header>
      <main key={location.pathname} class="page study">
        <Await loaded={loaded} what={`Opening ${name}`}>
          {(study) => <View study={study} address={address} />}
        </Await>
      </main>
    </>
  );
}

function View({ study, address }: { study: StudyState; address: Address }): VNode {
  const [section, id, detail] = address.parts.slice(2);
  if (section === undefined) return <Front study={study} address={address} />;
  if (section !== 'estimates' || id === undefined) return <Empty title="There is no such view" />;
  const props = { study, id, address };
  return detail === 'values' ? <EstimateValuesPage {...props} /> : <EstimateRunsPage {...props} />;
}

function Front({ study, address }: { study: StudyState; address: Address }): VNode {
  const { name, question, status, reason, measured, hasResults, modelled } = study;
  const path = studyPath(name);
  const spending = useLoad<StudySpending>(`${path}/spending`, {
    version: versionOf(study),
    againMs: () => (status === 'running' ? POLL_MS : undefined),
  });
  const planned = plannedCount(study);
  return (
    <>
      <div class="heading">
        <div class="grow">
          <h2 class="question" dir="auto">
            {question ?? name}
          </h2>
          <p class="extent">
            <progress aria-label="Progress" value={measured} max={planned} />
            <span>
              {formatCount(measured)} of {counted(planned, 'run')} measured
              {spending.value && ` · ${spentText(spending.value)} spent`}
              {spending.value && modelled && ' (modelled)'}
            </span>
          </p>
        </div>
        {hasResults && (
          <a class="button" href={`${path}/report.html`} target="_blank">
            Open the report
          </a>
        )}
      </div>
      <Failure message={spending.error} retry={spending.reload} />
      {status !== 'running' && status !== 'finished' && (
        <p class="caution" role="status">
          <strong>This study has not finished.</strong> {reason ?? 'Its process was cut off.'}{' '}
          {GO_ON}
        </p>
      )}
      {hasResults ? (
        <Results study={study} address={address} />
      ) : (
        <p class="hint">Results appear here when the study ends or pauses with a measured run.</p>
      )}
      <StudyRuns study={study} spending={spending.value} />
    </>
  );
}
