import { UserError } from '../system/errors.js';
import type { Layer } from './flavours.js';
import { STAGES } from './keys.js';
import { compilePredicate, WAY_NAMES, type Tree } from './predicate.js';
import { howToInstall, lacksWay } from './requirements.js';
import type { Abilities, Config, ProgramStyle, Way } from './types.js';

export const WAYS: readonly Way[] = ['v', 'p', 'dyn'];

function listedWays(layers: readonly Layer[]): readonly Way[] {
  return layers.reduce<readonly Way[]>(
    (earlier, { ways = earlier, addWays = [], removeWays = [] }) =>
      [...ways, ...addWays].filter((way) => !removeWays.includes(way)),
    [],
  );
}

function programStyles(layers: readonly Layer[], tree: Tree): Config['programStyle'] {
  const rules = layers
    .flatMap((layer) => layer.programs ?? [])
    .map((rule) => ({ ...rule, applies: compilePredicate(rule.when ?? {}, tree) }));
  return (stage, packageName) => {
    let { way, threaded, debugged }: ProgramStyle = { way: 'v', threaded: false, debugged: false };
    for (const rule of rules) {
      if (!rule.applies({ builder: 'ghc.link', stage, package: packageName })) continue;
      threaded = rule.threaded ?? threaded;
      debugged = rule.debugged ?? debugged;
      if (rule.profiled) way = 'p';
      else if (rule.dynamic) way = 'dyn';
      else if ((way === 'p' ? rule.profiled : rule.dynamic) === false) way = 'v';
    }
    return { way: stage === 0 ? 'v' : way, threaded, debugged };
  };
}

/** A way that GHC lacks is dropped with a note, unless a program is to be built in it. */
export function chooseWays(
  flavour: string,
  layers: readonly Layer[],
  tree: Tree,
  abilities: Abilities,
): Pick<Config, 'libraryWays' | 'programStyle' | 'notes'> {
  const programStyle = programStyles(layers, tree);
  const listed = listedWays(layers);
  const missing = WAYS.filter((way) => way !== 'v' && !abilities.ways.includes(way));
  const byStage = STAGES.map((stage) => {
    const needed = tree.packageNames.map((name) => programStyle(stage, name).way);
    const lacking = missing.find((way) => needed.includes(way));
    if (lacking) {
      const headline = `cannot use flavour ${flavour}: ${lacksWay(lacking, abilities)}`;
      throw new UserError(headline, { hint: howToInstall(lacking) });
    }
    const wanted = stage === 0 ? [] : [...listed, ...needed];
    return WAYS.filter((way) => way === 'v' || (wanted.includes(way) && !missing.includes(way)));
  });
  return {
    programStyle,
    libraryWays: (stage) => byStage[stage] ?? ['v'],
    notes: missing
      .filter((way) => listed.includes(way))
      .map((way) => `${lacksWay(way, abilities)}, so the ${WAY_NAMES[way]} way is left out`),
  };
}
