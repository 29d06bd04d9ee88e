/** A warning, and the calls that it is about. */
export interface Finding {
  readonly text: string;
  readonly calls?: {
    readonly purpose: string;
    /** As `modelLabelOf` gives it. */
    readonly model: string;
    /** Only those that reached the cap on their tokens. */
    readonly kind?: 'cut';
  };
}
