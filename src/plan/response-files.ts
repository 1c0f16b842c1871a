/** GHC reads further flags from `@FILE`. They are put in its place, so that they count like any others. */
import { compareVersions } from '../cabal/version.js';
import type { Argument } from '../config/index.js';
import { UserError } from '../system/errors.js';
import type { Plan } from './component.js';
import { grouped } from './flag-filters.js';

const FIRST_TO_READ_THEM = '9.4';

/** `within` has the files that led here. */
export function withResponseFiles(plan: Plan, args: readonly Argument[], within: readonly string[] = []): Argument[] {
  const { context, stage } = plan;
  if (!args.some(({ value }) => value.startsWith('@'))) return [...args];
  if (compareVersions(stage.toolchain.version, FIRST_TO_READ_THEM) < 0) return [...args];
  const isFlag = grouped(args.map(({ value }) => value)).flatMap((group) => group.map((_, index) => index === 0));
  return args.flatMap((argument, index) => {
    if (!isFlag[index] || !argument.value.startsWith('@')) return argument;
    const file = plan.inPackage(argument.value.slice(1));
    const text = context.inputs.text(file);
    if (text === undefined || within.includes(file)) {
      const problem = text === undefined ? 'there is no such response file' : 'this response file includes itself';
      throw new UserError(problem, { at: { file }, facts: [`${argument.origin} names it`] });
    }
    const origin = context.places.fromRoot(file);
    const words = wordsOf(text).map((value) => ({ value, origin }));
    return withResponseFiles(plan, words, [...within, file]);
  });
}

/** Unlike in a shell, a backslash escapes within either kind of quotes, and empty words are dropped. */
function wordsOf(text: string): string[] {
  const words = text.match(/(?:\\.|"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?|[^\s\\"'])+/gs) ?? [];
  const unquote = (_: string, escaped?: string, double?: string, single?: string): string =>
    escaped ?? (double ?? single ?? '').replace(/\\(.)/gs, '$1');
  return words
    .map((word) => word.replace(/\\(.)|"((?:\\.|[^"\\])*)"?|'((?:\\.|[^'\\])*)'?/gs, unquote))
    .filter((word) => word !== '');
}
