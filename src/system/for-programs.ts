/** What hbuild got from its caller and hands on to the programs that it runs for them. */

/** Why a run was aborted, if a signal did it. */
export class Interruption extends DOMException {
  constructor(readonly signal: NodeJS.Signals) {
    super(`interrupted by ${signal}`, 'AbortError');
  }
}

const withheld: Record<string, string> = {};

/** Keeps a variable from the tools of a build. */
export function withhold(name: string): void {
  const value = process.env[name];
  if (value !== undefined) withheld[name] = value;
  Reflect.deleteProperty(process.env, name);
}

export function programEnvironment(): NodeJS.ProcessEnv {
  return { ...process.env, ...withheld };
}
