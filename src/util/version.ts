import { existsSync, readFileSync } from 'node:fs';

/** The package's folder. The build lies one level deeper in it than the source. */
export const PACKAGE_ROOT = new URL(
  existsSync(new URL('../../package.json', import.meta.url)) ? '../../' : '../../../',
  import.meta.url,
);

export const VERSION = (
  JSON.parse(readFileSync(new URL('package.json', PACKAGE_ROOT), 'utf8')) as { version: string }
).version;
