import { parseConfigureOptions } from './configure.js';
import type { Layer } from './flavours.js';
import type { Selector } from './keys.js';
import { namePattern } from './pattern.js';
import { compilePredicate, mentions, type Predicate, type Test, type Tree } from './predicate.js';
import type { Setting } from './settings.js';
import type { Argument, Config, Target } from './types.js';

interface Rule {
  readonly applies: Test;
  readonly add: readonly Argument[];
  readonly remove: readonly ((argument: string) => boolean)[];
}

function rulesOf(layer: Layer, tree: Tree): Rule[] {
  const rule = (when: Predicate, add: readonly string[] = [], remove: readonly string[] = []): Rule => ({
    applies: compilePredicate(mentions(when, 'builder') ? when : { ...when, builder: ['ghc.hs'] }, tree),
    add: add.map((value) => ({ value, origin: layer.origin })),
    remove: remove.map(namePattern),
  });
  const flags = (layer.flags ?? []).map((entry) =>
    rule(
      { builder: ['cabal.configure'], package: [entry] },
      entry.value.map(({ name, value }) => `--flags=${value ? '+' : '-'}${name}`),
    ),
  );
  const args = (layer.args ?? []).map(({ when = {}, add, remove, at }) => {
    const compiled = rule(when, add, remove);
    if (when.builder?.includes('cabal.configure')) parseConfigureOptions(compiled.add, at);
    return compiled;
  });
  // Turning a runtime system off has to overrule the package that asks for it.
  const runtimes = (layer.programs ?? []).map(({ when, threaded, debugged }) =>
    rule(
      { ...when, builder: ['ghc.link'] },
      [],
      [...(threaded === false ? ['-threaded'] : []), ...(debugged === false ? ['-debug'] : [])],
    ),
  );
  return [...flags, ...args, ...runtimes];
}

function selects(selector: Selector | 'runtest', target: Target): boolean {
  return (
    selector !== 'runtest' &&
    (selector.package ?? target.package) === target.package &&
    (selector.stage ?? target.stage) === target.stage &&
    selector.builders.includes(target.builder)
  );
}

/** The arguments that remain when each `=` has dropped what came before it. */
export function settingArguments(settings: readonly Setting[]): Argument[] {
  const start = settings.findLastIndex((setting) => setting.replaces);
  return settings.slice(Math.max(start, 0)).flatMap((setting) => setting.args);
}

/** Orders a command line: hbuild's own, the flavour's, the package's own, then settings. */
export function commandLines(layers: readonly Layer[], settings: readonly Setting[], tree: Tree): Config['arguments'] {
  const rules = layers.flatMap((layer) => rulesOf(layer, tree));
  return (target, own) => {
    const selected = settings.filter((setting) => selects(setting.selector, target));
    let fromFlavour: readonly Argument[] = [];
    let fromPackage = own.package;
    for (const { applies, add, remove } of selected.some((setting) => setting.replaces) ? [] : rules) {
      if (!applies(target)) continue;
      if (remove.length > 0) {
        const kept = ({ value }: Argument): boolean => !remove.some((matches) => matches(value));
        [fromFlavour, fromPackage] = [fromFlavour.filter(kept), fromPackage.filter(kept)];
      }
      fromFlavour = fromFlavour.concat(add);
    }
    return own.hbuild.concat(fromFlavour, fromPackage, settingArguments(selected));
  };
}
