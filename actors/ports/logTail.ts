/** The end of the log, which the scheduler has decided and the store may not have yet. */
export interface LogTail {
  /** The number of the last event. */
  readonly lastSeq: number;
  /**
   * Has the events up to `seq` stored at once, and gives nothing if they are stored already. No
   * modelled time passes meanwhile. It rejects if the store is lost.
   */
  whenStored(seq: number): Promise<void> | undefined;
}
