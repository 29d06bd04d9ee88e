import { CONTENT_POLICY, type HttpResponse } from '../http/messages.js';
import { isText } from '../http/router.js';
import type { StudyCache } from './cache.js';

const APPENDIX = 'appendix.md';
/** The report holds its own styles and no script. The rest of the viewer's policy stays. */
const REPORT_POLICY = CONTENT_POLICY.replace("script-src 'self'", "script-src 'none'").replace(
  "style-src 'self'",
  "style-src 'unsafe-inline'",
);

/** A study's report or its appendix, if the path names one. */
export async function reportFile(
  studies: StudyCache,
  path: string,
): Promise<HttpResponse | undefined> {
  const [, name, file] = /^\/studies\/([^/]+)\/(report\.html|appendix\.md)$/.exec(path) ?? [];
  if (name === undefined || !isText(name)) return undefined;
  const results = await studies.results(decodeURIComponent(name));
  if (file === APPENDIX) {
    const headers = { 'content-type': 'text/plain; charset=utf-8' };
    return { status: 200, headers, body: await results.appendix() };
  }
  const headers = {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': REPORT_POLICY,
  };
  return { status: 200, headers, body: results.report(APPENDIX) };
}
