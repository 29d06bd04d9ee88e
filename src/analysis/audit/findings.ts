export type AuditRule =
  | 'chain'
  | 'sequence'
  | 'columns'
  | 'head'
  | 'asset'
  | 'shape'
  | 'read'
  | 'order'
  | 'promise'
  | 'mail'
  | 'writer'
  | 'locality'
  | 'reply'
  | 'request'
  | 'digest'
  | 'snapshot'
  | 'commit'
  | 'intervention'
  | 'valid-state'
  | 'blocked'
  | 'coupled'
  | 'contact';

export interface FaultLocation {
  readonly seq?: number;
  readonly step?: number;
  readonly agent?: number;
}

export interface AuditFault extends FaultLocation {
  readonly rule: AuditRule;
  /** The run whose log holds the fault: the one audited, or an ancestor. */
  readonly run: string;
  readonly message: string;
}

export type FlagFault = (rule: AuditRule, where: FaultLocation, message: string) => void;

/** One bad event can upset all that follows, so only the first few of each rule are listed. */
const LISTED_PER_RULE = 20;

export class Findings {
  readonly faults: AuditFault[] = [];
  total = 0;
  /** The run whose log is being read. */
  run = '';
  readonly #counts = new Map<AuditRule, number>();

  readonly flag: FlagFault = (rule, { seq, step, agent }, message) => {
    const count = this.#counts.get(rule) ?? 0;
    this.#counts.set(rule, count + 1);
    this.total++;
    if (count >= LISTED_PER_RULE) return;
    this.faults.push({ rule, run: this.run, seq, step, agent, message });
  };
}
