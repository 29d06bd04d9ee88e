/** The path of a run's page. Under `/api`, it is that of its data. */
export const runPath = (id: string): string => `/runs/${encodeURIComponent(id)}`;

export type QueryValues = Readonly<Record<string, string | number | undefined>>;

export function withQuery(path: string, query: QueryValues): string {
  const given = Object.entries(query).flatMap(([key, value]) =>
    value === undefined || value === '' ? [] : [[key, String(value)]],
  );
  return given.length > 0 ? `${path}?${new URLSearchParams(given).toString()}` : path;
}

export const get = <T>(path: string): Promise<T> => request(path, {});

export function post<T>(path: string, body: unknown = {}): Promise<T> {
  const headers = { 'content-type': 'application/json' };
  return request(path, { method: 'POST', headers, body: JSON.stringify(body) });
}

async function request<T>(path: string, init: RequestInit): Promise<T> {
  const response = await fetch(`/api${path}`, init).catch(() => {
    throw new Error('The viewer’s server does not answer. Is its command still running?');
  });
  const value: unknown = await response.json();
  if (!response.ok) throw new Error((value as { error: string }).error);
  return value as T;
}
