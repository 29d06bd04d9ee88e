/** Whether a store is on a PostgreSQL server, and not in a folder. */
export const isServerUrl = (location: string): boolean => /^postgres(ql)?:\/\//i.test(location);
