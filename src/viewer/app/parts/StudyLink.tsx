import type { VNode } from 'preact';
import type { StudyState } from '../../studyContract.js';
import { useLoad } from '../lib/hooks.js';
import { lastVisited, studyPath } from '../lib/study.js';

/** Leads from a run back to its study, if it has one: to the page of it that the reader came from. */
export function StudyLink({ run }: { run: string }): VNode | null {
  const studies = useLoad<StudyState[]>('/studies').value;
  const name = studies?.find(({ runs }) => runs.some(({ id }) => id === run))?.name;
  if (name === undefined) return null;
  return (
    <a
      class="study-link"
      href={lastVisited.get(name) ?? studyPath(name)}
      title={`Back to the study ${name}`}
    >
      ← Study
    </a>
  );
}
