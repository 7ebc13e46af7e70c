/** One line of the table: what a job costs us, beside what it costs a peer or a floor. */
export interface Row {
  readonly feature: string;
  /** The interface, such as the command line or C. */
  readonly through: string;
  readonly input: string;
  readonly ours: number;
  /** The name of the peer or the floor. */
  readonly beside: string;
  readonly theirs: number;
  readonly unit: string;
  /** The least that `theirs` divided by `ours` should be. */
  readonly mark?: number | undefined;
}

export interface Settings {
  /** At 16 kHz. */
  readonly speech: Int16Array;
  /** Each cost is the least of this many turns. */
  readonly rounds: number;
  /** For inputs and outputs. */
  readonly folder: string;
  /** The folder of an earlier version's package, which is then one more peer. */
  readonly against: string | undefined;
  wants(feature: string): boolean;
  /** Is told why a row is missing. */
  leaveOut(reason: string): void;
}
