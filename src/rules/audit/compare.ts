/** What can be compared between two compiles of a module, given that GHC's files differ from run to run. */
import type { Interface } from '../../haskell/facts.js';
import { canonical } from '../../haskell/terms.js';

export interface Result {
  readonly interface: Interface;
  readonly digests: readonly string[];
  readonly text: string;
}

/** A value for each aspect of a result, under words that can follow "it differs in". */
export type Aspects = ReadonlyMap<string, string>;

const OPTIMISED = 'its optimised code';

/** `hasFacts` is false for the plain driver, which knows an interface only by its file. */
export function aspectsOf({ interface: facts, digests, text }: Result, hasFacts: boolean): Aspects {
  const aspects = new Map(warningsIn(text).map((warning) => [`the warning ${warning}`, 'given']));
  if (!hasFacts) return aspects.set('its interface', facts.abi);
  const [desugared = '', optimised = ''] = digests;
  aspects.set('its code', desugared).set(OPTIMISED, optimised);
  for (const [module, parent, ...members] of facts.exports)
    aspects.set(`the export of ${parent.slice(1)} from ${module}`, members.join());
  for (const { text: head, ...instance } of [...facts.instances, ...facts.families])
    aspects.set(`instance ${head} (${instance.name})`, `${canonical(instance.head)} ${instance.detail}`);
  for (const [name, fingerprint] of Object.entries(facts.declarations))
    aspects.set(`the ${KINDS[name[0] ?? ''] ?? 'value'} ${name.slice(1)}`, fingerprint);
  const { complete, notice, residue, reifiable } = facts;
  return aspects
    .set('its safety or deprecation', notice)
    .set('the rest of its interface', JSON.stringify([complete, residue, reifiable]));
}

const KINDS: Readonly<Record<string, string>> = { t: 'type', c: 'constructor', r: 'rule' };

/** Each as its place and its flag. The wording depends on which names happen to be in scope. */
function warningsIn(text: string): string[] {
  return [...text.matchAll(/^(\S.*?:[\d(][\d,:()-]*): warning:(?: \[GHC-\d+\])?( \[[^\]\n]*\])?/gm)].map(
    ([, place = '', flag = '']) => `at ${place}${flag}`,
  );
}

export function differences(one: Aspects, other: Aspects): string[] {
  return [...new Set([...one.keys(), ...other.keys()])].filter((aspect) => one.get(aspect) !== other.get(aspect));
}
