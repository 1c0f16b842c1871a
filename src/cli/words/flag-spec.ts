export interface FlagSpec {
  /** One without any is left out of `--help`. */
  readonly help: string;
  readonly short?: string;
  /** What its value is called. A flag without one is a switch. */
  readonly value?: string;
  readonly choices?: readonly string[];
  readonly multiple?: true;
  /** The targets or commands that it belongs to, if not to all. */
  readonly for?: readonly string[];
  /** Starts a section of `--help`. */
  readonly heading?: string;
  /** The field of a project file that it stands for. */
  readonly field?: string;
  /** What the field gets without a value. A flag that has this takes its value only after `=`. */
  readonly otherwise?: string;
  /** Whether its value may be empty or start with a dash. */
  readonly isAnyText?: true;
  readonly isOneWord?: true;
}
