import type { UserSettings } from '../config/index.js';

export type Environment = Readonly<Record<string, string | undefined>>;

export type Role = 'progress' | 'success' | 'error' | 'warning' | 'note' | 'strong' | 'faint';
export type Paint = (role: Role, text: string) => string;

/** `flag` is `--color` or `--no-color`. Without either: on a capable terminal, unless `NO_COLOR` is set. */
export function wantsColour(
  flag: boolean | undefined,
  env: Environment = process.env,
  stream: { readonly isTTY?: boolean } = process.stderr,
): boolean {
  return flag ?? (!env.NO_COLOR && stream.isTTY === true && env.TERM !== 'dumb');
}

export function createPaint(enabled: boolean, colours: UserSettings['colours']): Paint {
  const parameters: Record<Role, string> = {
    progress: colours.progress ?? '35',
    success: colours.success ?? '32',
    error: '1;31',
    warning: '1;33',
    note: '1;36',
    strong: '1',
    faint: '2',
  };
  return (role, text) => (enabled && text !== '' ? `\x1b[${parameters[role]}m${text}\x1b[0m` : text);
}

export function withoutColour(text: string): string {
  return text.replace(/\x1b\[[0-9;]*[mK]/g, '');
}
