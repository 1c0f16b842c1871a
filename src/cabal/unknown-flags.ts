/** Finds the Cabal flags that were set for packages of which none has them. */
import { relative } from 'node:path';
import type { Location } from '../system/errors.js';
import { groupBy } from '../system/grouping.js';
import { didYouMean } from '../system/nearest.js';
import { optionsFor, type Project } from './project.js';
import { isFromFlag } from './wishes.js';

/** `originsOf` gives, by flag, where the flavour or a setting set those of a package. */
export function unknownFlags(
  { settings, descriptions }: Project,
  originsOf: (packageName: string) => Readonly<Record<string, string>>,
): string[] {
  const shown = (at: Location): string => (isFromFlag(at) ? at.file : `${relative(process.cwd(), at.file)}:${at.line}`);
  const uses = descriptions.flatMap(({ metadata: { name, isOutside }, flags }) => {
    const sources = [
      // `package *` may be meant for an outside package.
      ...optionsFor(settings, name).filter(({ scope }) => scope !== '*'),
      ...settings.constraints.filter((constraint) => constraint.package === name),
    ];
    const set = [
      ...sources.flatMap(({ flags: given = {}, at }) => Object.keys(given).map((flag) => [flag, shown(at)] as const)),
      ...Object.entries(originsOf(name)),
    ];
    const declared = flags.map((flag) => flag.name);
    return isOutside ? [] : set.map(([flag, origin]) => ({ name, declared, flag: flag.toLowerCase(), origin }));
  });
  return [...groupBy(uses, ({ flag, origin }) => `${origin}\0${flag}`).values()].flatMap(([first, ...others]) => {
    const declared = [first, ...others].flatMap((use) => use?.declared ?? []);
    if (first === undefined || declared.includes(first.flag)) return [];
    const lacks = others.length === 0 ? `${first.name} has no flag` : 'no package has a flag';
    const hint = didYouMean(first.flag, declared);
    return `${first.origin}: ${lacks} ${first.flag}${hint ? `; ${hint}` : ''}`;
  });
}
