/** A place in a file that a user wrote. `file` is absolute; lines and columns count from 1. */
export interface Location {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
}

export interface ErrorDetails {
  readonly at?: Location;
  readonly facts?: readonly string[];
  readonly hint?: string;
}

/** An error that is shown as a headline, facts and a hint, never as a stack trace. */
export abstract class ExplainedError extends Error {
  abstract readonly exitStatus: 1 | 2;

  constructor(
    headline: string,
    readonly details: ErrorDetails = {},
  ) {
    super(headline);
  }
}

/** Bad usage or configuration. */
export class UserError extends ExplainedError {
  readonly exitStatus = 2;
}

/** A build step or a test failed. */
export class BuildError extends ExplainedError {
  readonly exitStatus = 1;
}

/** A step failed, and its event already carried the diagnostics. */
export class ReportedError extends BuildError {}

/** The `code` of a Node system error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** The result of `work`, or undefined if it throws. */
export function attempt<V>(work: () => V): V | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
