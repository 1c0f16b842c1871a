import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { WAYS, type Way } from '../config/index.js';
import type { Action } from '../engine/index.js';
import { pluginModules } from '../haskell/flags.js';
import type { Import } from '../haskell/header.js';
import type { BuiltModule, ResolvedImport } from '../haskell/modules.js';
import type { Usage } from '../haskell/usage.js';
import { digestOfValue } from '../system/digest.js';
import { BuildError } from '../system/errors.js';
import { namesIn, statOf } from '../system/observations.js';
import { bootsImported, needlessSources, reachedFrom } from './boot-files.js';
import { compile } from './compile.js';
import { OutOfDate } from './context.js';
import { draftOf, prefetch, reportIfOutOfDate } from './draft.js';
import type { Plan } from './plan.js';
import { scan } from './scan.js';
import { locateBoot, locateModule, type Source } from './sources.js';
import type { Artefact } from './step.js';
import { variantOf } from './variants.js';
import { suffixOf, type Variant } from './ways.js';

export interface Located {
  readonly plan: Plan;
  readonly source: Source;
}

export interface CompiledModule extends BuiltModule, Located {
  readonly objects: Partial<Record<Way, Artefact>>;
  /** What its compile depended on. */
  usage(): Usage;
  /** Changes when its object code, or that of any module beneath it, does. */
  readonly codeStamp: string;
  /** Modules at or beneath it that have a boot file, and whether the module itself is there or only that file. */
  readonly boots: ReadonlyMap<string, Located & { readonly isClosed: boolean }>;
}

/** What an import names: a source of the tree, an installed module's key, or nothing. */
export function resolveImport(
  plan: Plan,
  declaration: Pick<Import, 'module' | 'package' | 'boot'>,
): Located | string | undefined {
  const { module, package: from, boot } = declaration;
  const home = from === undefined || from === 'this' ? (boot ? locateBoot : locateModule)(plan, module) : undefined;
  if (home !== undefined) return { plan, source: home };
  const origin = boot || from === 'this' ? undefined : plan.resolve(module, from);
  if (origin === undefined) return undefined;
  if ('unit' in origin) return `${origin.unit}:${origin.module}`;
  return { plan: origin.plan, source: declaredSource(origin.plan, origin.module) };
}

export function declaredSource(plan: Plan, name: string): Source {
  const source = locateModule(plan, name);
  if (source !== undefined) return source;
  const directories = plan.component.info.sourceDirs.join(', ') || '.';
  throw new BuildError(`cannot find the source of module ${name}`, {
    at: plan.component.at,
    facts: [`looked for ${name.replaceAll('.', '/')}.hs in ${directories}`],
  });
}

/** Builds a module, and all that it imports, in a way. */
export function buildModule(action: Action, { plan, source }: Located, way: Way): Promise<CompiledModule> {
  const variant = variantOf(plan, way);
  const key = `${plan.context.places.fromRoot(source.path)} (${plan.id} ${variant.join('+')})`;
  const cost = plan.memo(`cost ${source.path}`, () => 0.05 + (statOf(source.path)?.size ?? 0) / 20_000);
  return action.task(key, (task) => buildSource(task, plan, source, variant), { cost });
}

async function buildSource(action: Action, plan: Plan, source: Source, variant: Variant): Promise<CompiledModule> {
  const scanned = await scan(action, plan, source, variant);
  const { header } = scanned;
  if (source.name !== undefined && header.name !== source.name && /^\p{Lu}/u.test(header.name)) {
    const { line, column } = header.at;
    throw new BuildError(`expected \`module ${source.name}\`, to match the file's name`, {
      at: { file: source.path, line, column },
      facts: [header.name === 'Main' ? 'read as UTF-8, it is module Main or has no header' : `it is ${header.name}`],
    });
  }
  const name = source.name ?? header.name;
  if (source.boot && locateModule(plan, name) === undefined)
    throw new BuildError(`there is a boot file for ${name}, but no such module`, { at: { file: source.path } });
  const draft = draftOf(plan, source, variant, scanned, await needlessSources(action, plan, source, variant, header));
  prefetch(plan, draft);
  const build = async (located: Located): Promise<CompiledModule> => {
    const [module] = await Promise.all(variant.map((way) => buildModule(action, located, way)));
    return module as CompiledModule;
  };
  const bootFile = source.boot ? undefined : locateBoot(plan, name);
  // GHC ignores a boot file that no module imports.
  const ownBoot = bootFile && (await bootsImported(action, plan, variant)).has(name) ? bootFile : undefined;
  const pluginTargets = pluginModules([...scanned.flags, ...header.flags]).map((module) =>
    resolveImport(plan, { module }),
  );
  const [imports, plugins, boot] = await Promise.all([
    Promise.all(
      header.imports.map(async (declaration): Promise<ResolvedImport & { module?: CompiledModule }> => {
        const target = resolveImport(plan, declaration);
        if ((declaration.boot ? locateBoot : locateModule)(plan, declaration.module) === undefined)
          removeLeftovers(plan, declaration.module, declaration.boot);
        return typeof target === 'object'
          ? { declaration, module: await build(target) }
          : { declaration, installed: target };
      }),
    ),
    Promise.all(pluginTargets.flatMap((target) => (typeof target === 'object' ? build(target) : []))),
    ownBoot && build({ plan, source: ownBoot }),
  ]).catch((error: unknown) => {
    if (error instanceof OutOfDate) reportIfOutOfDate(plan, draft);
    throw error;
  });
  if (ownBoot === undefined && !source.boot) removeLeftovers(plan, name, true);

  const direct = [...imports.flatMap(({ module }) => module ?? []), ...plugins, ...(boot ? [boot] : [])];
  const beneath = [...direct];
  // A module behind a boot file may lead to further boot files.
  for (let count = 0; count < beneath.length;) {
    count = beneath.length;
    beneath.push(...(await Promise.all((await closableBoots(action, plan, source, variant, beneath)).map(build))));
  }
  const boots = mergeBoots(beneath);
  const key = `${plan.unitId}:${name}`;
  if (source.boot || boot) boots.set(key, { plan, source: locateModule(plan, name) ?? source, isClosed: !source.boot });

  const importer = {
    key,
    package: plan.pkg.name,
    boot: source.boot,
    header,
    imports,
    alsoLoads: beneath.slice(direct.length - plugins.length - (boot ? 1 : 0)),
  };
  const result = await compile(action, { plan, source, variant, scanned, draft, importer, beneath, plugins });
  const all = [...beneath, ...result.named];
  const shape = header.mode === 'haskell' ? imports.map(({ installed }) => installed) : header;
  return plan.stage.graph.add({
    ...importer,
    alsoLoads: [...importer.alsoLoads, ...result.named],
    plan,
    source,
    boots,
    objects: result.objects,
    facts: result.facts,
    usage: result.usage,
    stamp: digestOfValue([
      plan.id,
      variant[0],
      key,
      source.boot,
      result.interface,
      shape,
      all.map(({ stamp }) => stamp),
    ]).slice(0, 32),
    codeStamp: digestOfValue([
      Object.values(result.objects).map(({ digest }) => digest),
      all.map(({ codeStamp }) => codeStamp),
    ]).slice(0, 32),
  });
}

function mergeBoots(modules: readonly CompiledModule[]): Map<string, Located & { readonly isClosed: boolean }> {
  const merged = new Map<string, Located & { readonly isClosed: boolean }>();
  for (const { boots } of modules)
    for (const [key, boot] of boots) if (!merged.get(key)?.isClosed) merged.set(key, boot);
  return merged;
}

/** Outside a cycle, GHC reads the module itself where a module inside the cycle read its boot file. */
async function closableBoots(
  action: Action,
  plan: Plan,
  source: Source,
  variant: Variant,
  direct: readonly CompiledModule[],
): Promise<Located[]> {
  const open = [...mergeBoots(direct)].filter(
    ([key, { isClosed }]) => !isClosed && !direct.some((each) => each.boot && each.key === key),
  );
  const closable = open.map(async ([, boot]) => {
    const isInside = boot.plan === plan && (await reachedFrom(action, plan, boot.source, variant)).has(source.path);
    return isInside ? [] : [boot];
  });
  return (await Promise.all(closable)).flat();
}

/** GHC would take an interface that an earlier build left for a module of the component. */
function removeLeftovers(plan: Plan, name: string, boot: boolean | undefined): void {
  if (plan.context.options.dryRun) return;
  const parts = name.split('.');
  const directory = join(plan.directory, ...parts.slice(0, -1));
  const names = plan.memo(`outputs in ${directory}`, () => new Set(namesIn(directory)));
  for (const way of WAYS) {
    for (const suffix of ['hi', 'o'] as const) {
      const file = `${parts.at(-1)}.${suffixOf(way, suffix)}${boot ? '-boot' : ''}`;
      if (names.delete(file)) rmSync(join(directory, file), { force: true });
    }
  }
}
