import type { IncomingMessage } from 'node:http';
import type { ZodType } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { readJson } from './messages.js';
import { HttpError } from './error.js';

export interface ApiRequest {
  /** The parts of the path that stand where the route has a `:name`. */
  readonly path: Readonly<Record<string, string>>;
  readonly hasToken: boolean;
  /** Checks the query of a GET, or the body of a POST. */
  readonly input: <T>(schema: ZodType<T>) => T;
}

/** By method and path, such as `GET /api/runs/:run`. Only a POST may write or spend. */
export type ApiRoutes = Readonly<
  Record<`${'GET' | 'POST'} /api/${string}`, (asked: ApiRequest) => unknown>
>;

export async function dispatch(
  routes: ApiRoutes,
  request: IncomingMessage,
  url: URL,
  hasToken: boolean,
): Promise<unknown> {
  const parts = decode(url.pathname);
  const matches = Object.entries(routes).flatMap(([route, handle]) => {
    const [method, pattern] = route.split(' ') as [string, string];
    const path = match(pattern.split('/'), parts);
    return path ? [{ method, path, handle }] : [];
  });
  if (matches.length === 0) throw new HttpError(404, 'The API has no such path.');
  const found = matches.find(({ method }) => method === request.method);
  if (!found)
    throw new HttpError(
      405,
      `This path takes ${matches.map(({ method }) => method).join(' or ')}.`,
    );
  const given =
    found.method === 'POST' ? await readJson(request) : Object.fromEntries(url.searchParams);
  return found.handle({ path: found.path, hasToken, input: (schema) => check(schema, given) });
}

function decode(pathname: string): string[] {
  // No name holds a NUL, and PostgreSQL takes none.
  const malformed = new HttpError(400, 'The path is not valid text.');
  if (pathname.includes('%00')) throw malformed;
  try {
    return pathname.split('/').map(decodeURIComponent);
  } catch {
    throw malformed;
  }
}

function match(pattern: string[], parts: string[]): Record<string, string> | undefined {
  const fits = (part: string, at: number): boolean => part.startsWith(':') || part === parts[at];
  if (pattern.length !== parts.length || !pattern.every(fits)) return undefined;
  return Object.fromEntries(
    pattern.flatMap((part, at) => (part.startsWith(':') ? [[part.slice(1), parts[at]!]] : [])),
  );
}

function check<T>(schema: ZodType<T>, given: unknown): T {
  const { data, error } = schema.safeParse(given);
  if (!error) return data;
  const { path, message } = error.issues[0]!;
  throw new InputError(path.length > 0 ? `${path.join('.')}: ${message}` : message);
}
