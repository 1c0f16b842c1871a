/** Why a step runs, in words. */
import type { Cause } from '../engine/index.js';
import { describeFlagChange } from '../haskell/flags.js';
import type { Context } from '../plan/build-context.js';

function describeChange(before: readonly string[], after: readonly string[]): string {
  const flagsOf = (args: readonly string[]): string[] => args.filter((arg) => !/^[^-].*[._]o$/.test(arg));
  if (flagsOf(before).join() !== flagsOf(after).join()) return describeFlagChange(flagsOf(before), flagsOf(after));
  return describeFlagChange(before, after).replace(/^flag/, 'object');
}

export function describeCause({ places }: Context, cause: Cause): string {
  switch (cause.kind) {
    case 'new':
      return 'it has not been built';
    case 'forced':
      return 'a full rebuild was asked for';
    case 'always':
      return 'it always runs';
    case 'signature': {
      const [before, after] = [cause.before, cause.after].map(
        (each) => (each as { args?: string[] } | null)?.args ?? [],
      );
      if (before === undefined || after === undefined || before.join() === after.join())
        return 'its tool or the list of its inputs changed';
      return places.local(describeChange(before, after)).replaceAll(`${places.root}/`, '');
    }
    case 'file':
      if (cause.name.endsWith('.hbuild/location')) return 'the checkout moved';
      return `${places.shown(cause.name)} changed`;
    case 'output':
      return `its output ${places.shown(cause.name)} was changed or removed`;
    case 'listing':
      return `the files in ${places.shown(cause.name)} changed`;
    default:
      return `${cause.name} changed`;
  }
}
