/** Postgres text holds no NUL and no lone surrogate, so text from outside keeps JSON's escapes. */
export const escape = (value: string): string => JSON.stringify(value).slice(1, -1);
export const unescape = (value: string): string => JSON.parse(`"${value}"`) as string;
