import { keyOf } from '../../cabal/closure.js';
import { isFromFlag, wished } from '../../cabal/wishes.js';
import type { Action } from '../../engine/index.js';
import type { ComponentName, Context } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { stageOf } from '../../plan/keys.js';
import { buildComponent } from '../../rules/products/component.js';
import { declaredComponents, everyWord, type Declared } from '../../rules/products/declarations.js';
import type { Goal } from '../../session/request.js';
import { UserError } from '../../system/errors.js';
import { didYouMean } from '../../system/nearest.js';
import { ownerOf, pathOf } from './owner.js';
import { packagesNamed } from './package-target.js';

/** The components of one stage that a word on the command line names. */
export interface Selection {
  readonly stage: number;
  matches(component: ComponentName): boolean;
  /** Throws if it names nothing that a .cabal file declares. */
  check(): void;
  /** Throws if it names nothing that can be built. */
  plans(action: Action): Promise<Plan[]>;
}

export function isBuiltByDefault(context: Context, { kind, package: name }: ComponentName): boolean {
  if (kind !== 'test' && kind !== 'bench') return true;
  const { wishes } = context.project.settings;
  const heeded = context.options.heedsProject ? wishes : wishes.filter(({ at }) => isFromFlag(at));
  return wished(heeded, kind === 'test' ? 'tests' : 'benchmarks', name) === 'true';
}

export function wantsAll(context: Context): Goal['wants'] {
  return (stage, component) => stage === context.lastStage && isBuiltByDefault(context, component);
}

const KINDS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    lib: ['libs', 'library', 'libraries'],
    flib: ['flibs', 'foreign-library', 'foreign-libraries'],
    exe: ['exes', 'executable', 'executables'],
    test: ['tests', 'test-suite'],
    bench: ['benches', 'benchmark', 'benchmarks'],
  }).flatMap(([kind, names]) => names.map((name) => [name, kind] as const)),
);

/** As in cabal: a module's file, its name, or a kind of component in the package that you are in. */
function byOtherMeans(context: Context, word: string): Selection['matches'] | undefined {
  const declared = declaredComponents(context.project);
  if (declared.some(({ name }) => name === word)) return undefined;
  if (/\.(l?hs|hsc|chs|[xy]|ly|c|cpp)$/.test(word) && context.inputs.kind(pathOf(context, word)) === 'file') {
    const owner = ownerOf(context, pathOf(context, word));
    return (component) => owner.wants(context.lastStage, component);
  }
  if (KINDS.has(word)) {
    const here = packagesNamed(context, '.') ?? context.project.packageNames;
    return (component) => component.kind === KINDS.get(word) && here.includes(component.package);
  }
  const isLister = ({ stanza }: Declared): boolean =>
    everyWord(stanza, 'exposed-modules', 'other-modules').includes(word);
  const listers = /^\p{Lu}/u.test(word) ? declared.filter(isLister) : [];
  return listers.length === 0 ? undefined : (component) => listers.some((each) => keyOf(each) === keyOf(component));
}

/** Reads `name`, `pkg:name`, `kind:name`, `pkg:kind:name`, `stageN:lib:pkg` and `stageN:exe:pkg`. */
export function select(context: Context, word: string, otherNames: readonly string[] = []): Selection {
  const { packageNames } = context.project;
  const [, number, stageKind, stageName] = /^stage(\d+):(lib|exe):(.+)$/.exec(word) ?? [];
  const stage = number === undefined ? context.lastStage : Number(number) - Number(stageKind === 'exe');
  if (stage < 0 || stage > 3)
    throw new UserError(`there is no target ${word}`, {
      hint: 'libraries are in stage0 to stage3, and programs in stage1 to stage4',
    });
  const [first = '', second, third] = word.split(':');
  const isKind = (component: ComponentName, kind: string): boolean => component.kind === (KINDS.get(kind) ?? kind);
  const [owners, whole] = [first, word].map((each) => (each === '' ? packageNames : packagesNamed(context, each)));
  const otherwise = whole === undefined && second === undefined ? byOtherMeans(context, word) : undefined;
  const matches = (component: ComponentName): boolean => {
    const { package: owner, name } = component;
    if (otherwise !== undefined) return otherwise(component);
    if (stageKind !== undefined)
      return component.kind === stageKind && (owner === stageName || (stageKind === 'exe' && name === stageName));
    if (whole !== undefined) return whole.includes(owner) && isBuiltByDefault(context, component);
    const isOwned = owners?.includes(owner) === true;
    if (third !== undefined) return isOwned && isKind(component, second ?? '') && name === third;
    if (second === undefined) return name === word;
    return (isOwned && (name === second || isKind(component, second))) || (isKind(component, first) && name === second);
  };
  const unknown = (all: readonly ComponentName[]): UserError => {
    const names = all.flatMap(({ package: owner, kind, name }) => [name, `${owner}:${kind}:${name}`]);
    const staged = packageNames.map((name) => `stage${number}:${stageKind}:${name}`).filter((name) => name !== word);
    return new UserError(`there is no target ${word}`, {
      hint: didYouMean(word, stageKind ? staged : [...packageNames, ...names, ...otherNames]),
    });
  };
  // `all:tests` may well find nothing.
  const mayBeEmpty = first === 'all' && third === undefined && KINDS.has(second ?? '');
  return {
    stage,
    matches,
    check() {
      const declared = declaredComponents(context.project);
      if (whole === undefined && !mayBeEmpty && !declared.some(matches)) throw unknown(declared);
    },
    async plans(action) {
      const { plans, tree } = await stageOf(action, context, stage);
      const found = plans.filter(({ component }) => matches(component));
      // Making the stage has built the libraries of a package that is built whole.
      const isBuilt = (each: ComponentName): boolean =>
        tree.packages.some((pkg) => pkg.name === each.package && pkg.builtWholeIn);
      if (found.length > 0 || declaredComponents(context.project).filter(matches).some(isBuilt)) return found;
      if (mayBeEmpty) context.note(`${word} finds nothing to build`);
      else if (whole === undefined) throw unknown(plans.map(({ component }) => component));
      else throw new UserError(`${word} has no library or program to build in stage ${stage}`);
      return [];
    },
  };
}

/** All libraries and programs, in every stage from 1 to the last. */
export function everything(context: Context): Goal {
  const { lastStage } = context;
  const stages = [0, 1, 2, 3].filter(
    (stage) => stage <= lastStage && (stage > 0 || lastStage === 0 || context.config.stagePackages(0).add.length > 0),
  );
  return {
    onlyBuilds: true,
    wants: (stage, component) =>
      (stage > 0 || lastStage === 0) && stage <= lastStage && isBuiltByDefault(context, component),
    build: (action) =>
      Promise.all(
        stages.map(async (number) => {
          const { plans } = await stageOf(action, context, number);
          await Promise.all(
            plans
              .filter(({ component }) => isBuiltByDefault(context, component))
              .map((plan) => buildComponent(action, plan)),
          );
        }),
      ),
  };
}
