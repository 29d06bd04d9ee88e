import type { IncomingMessage } from 'node:http';
import Router from 'find-my-way';
import type { ZodType } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { readJson } from './messages.js';
import { HttpError } from './error.js';

export interface ApiRequest {
  /** The parts of the path that stand where the route has a `:name`. */
  readonly path: Readonly<Record<string, string | undefined>>;
  readonly hasToken: boolean;
  /** Checks the query of a GET, or the body of a POST. */
  readonly input: <T>(schema: ZodType<T>) => T;
}

/** By method and path, such as `GET /api/runs/:run`. Only a POST may write or spend. */
export type ApiRoutes = Readonly<
  Record<`${'GET' | 'POST'} /api/${string}`, (request: ApiRequest) => unknown>
>;

const METHODS = ['GET', 'POST'] as const;

export function createRouter(
  routes: ApiRoutes,
): (request: IncomingMessage, url: URL, hasToken: boolean) => Promise<unknown> {
  const router = Router({ maxParamLength: Infinity });
  for (const [route, handle] of Object.entries(routes)) {
    const [method, path] = route.split(' ') as [(typeof METHODS)[number], string];
    router.on(method, path, () => {}, handle);
  }
  return async (request, { pathname, searchParams }, hasToken) => {
    if (!isText(pathname)) throw new HttpError(400, 'The path is not valid text.');
    const allowed = METHODS.filter((method) => router.find(method, pathname));
    if (allowed.length === 0) throw new HttpError(404, 'The API has no such path.');
    const method = allowed.find((one) => one === request.method);
    if (!method) throw new HttpError(405, `This path takes ${allowed.join(' or ')}.`);
    const found = router.find(method, pathname)!;
    const handle = found.store as (request: ApiRequest) => unknown;
    const given = method === 'POST' ? await readJson(request) : Object.fromEntries(searchParams);
    return handle({ path: found.params, hasToken, input: (schema) => check(schema, given) });
  };
}

/** Whether a path decodes to UTF-8 without a NUL, which PostgreSQL would reject in a name. */
export function isText(pathname: string): boolean {
  try {
    return !decodeURIComponent(pathname).includes('\0');
  } catch {
    return false;
  }
}

function check<T>(schema: ZodType<T>, given: unknown): T {
  const { data, error } = schema.safeParse(given);
  if (!error) return data;
  const { path, message } = error.issues[0]!;
  throw new InputError(path.length > 0 ? `${path.join('.')}: ${message}` : message);
}
