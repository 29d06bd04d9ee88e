import type { StudyState } from '../../studyContract.js';

/** The path of a study's page. Under `/api`, it is that of its data. */
export const studyPath = (name: string): string => `/studies/${encodeURIComponent(name)}`;

/** By study, the address at which its pages were last left. */
export const lastVisited = new Map<string, string>();

/** A shared past is only forked from, and is no result. */
export const plannedCount = ({ runs }: StudyState): number =>
  runs.filter(({ isSharedPast }) => !isSharedPast).length;

/** It changes whenever the study's results may have. */
export const versionOf = ({ status, measured }: StudyState): string =>
  status === 'running' ? status : `${status} ${measured}`;
