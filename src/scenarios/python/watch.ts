/** A call in a Python turn that may give another result in a replay. */
export interface PythonFinding {
  readonly agent: string;
  readonly step: number;
  /** Such as `time.time()`. */
  readonly name: string;
  readonly kind: 'clock' | 'random' | 'race';
  readonly place?: string;
}

/** While it holds a listener, Python watches its turns, which slows them. `check` adds one. */
export const pythonWatchers = new Set<(finding: PythonFinding) => void>();
