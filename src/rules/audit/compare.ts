/** What can be compared between two compiles of a module, given that GHC's files differ from run to run. */
import { headKeyOf, type Interface } from '../../haskell/facts.js';

export interface Result {
  readonly interface: Interface;
  readonly digests: readonly string[];
  readonly text: string;
}

/** A value for each aspect of a result, under words that can follow "it differs in". */
type Aspects = ReadonlyMap<string, string>;

/** What the front end decided, and what the optimiser made of that. The second follows from the first. */
export type Layers = readonly [checked: Aspects, optimised: Aspects];

/** `hasFacts` is false for the plain driver, which knows an interface only by its file. */
export function layersOf({ interface: facts, digests, text }: Result, hasFacts: boolean, isOptimised: boolean): Layers {
  const checked = new Map(warningsIn(text).map((warning) => [`the warning ${warning}`, 'given']));
  const optimised = new Map<string, string>();
  // With optimisation, a fingerprint covers the code that can be inlined.
  const fingerprints = isOptimised ? optimised : checked;
  if (!hasFacts) {
    fingerprints.set('its interface', facts.abi);
    return [checked, optimised];
  }
  checked.set('its code', digests[0] ?? '');
  optimised.set('its optimised code', digests[1] ?? '');
  for (const [module, parent, ...members] of facts.exports)
    checked.set(`the export of ${parent.slice(1)} from ${module}`, members.join());
  for (const instance of facts.instances)
    checked.set(`instance ${instance.text} (${instance.name})`, `${headKeyOf(instance)} ${instance.detail}`);
  for (const [name, fingerprint] of Object.entries(facts.declarations))
    fingerprints.set(`the ${KINDS[name[0] ?? ''] ?? 'value'} ${name.slice(1)}`, fingerprint);
  checked.set('its safety or deprecation', facts.notice);
  checked.set('the rest of its interface', JSON.stringify([facts.matches, facts.residue]));
  fingerprints.set('its annotations, documentation or used modules', facts.reifiable ?? '');
  return [checked, optimised];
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
