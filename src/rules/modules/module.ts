/** The rule for a module: reads its header, builds what it imports, and then brings it up to date. */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { WAYS, type Way } from '../../config/index.js';
import type { Action } from '../../engine/index.js';
import { noCode, pluginModules } from '../../haskell/flags.js';
import type { ResolvedImport } from '../../haskell/modules.js';
import type { CompiledModule } from '../../plan/artefacts.js';
import { OutOfDate } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { variantOf } from '../../plan/dynamic-too.js';
import { resolveImport, type Located } from '../../plan/imports.js';
import { buildModule } from '../../plan/keys.js';
import { locateBoot, locateModule } from '../../plan/source-files.js';
import { suffixOf } from '../../plan/way-flags.js';
import { digestOfValue } from '../../system/digest.js';
import { BuildError } from '../../system/errors.js';
import { namesIn } from '../../system/observations.js';
import { scan } from '../sources/scan.js';
import { bootsImported, closableBoots, mergeBoots, needlessSources } from './boot-files.js';
import { ownInputsOf, prefetch, reportIfOutOfDate } from './own-inputs.js';
import { keepOrMake } from './remembered-step.js';

export async function moduleRule(action: Action, { plan, source }: Located, way: Way): Promise<CompiledModule> {
  const variant = variantOf(plan, way);
  const scanned = await scan(action, plan, source, variant);
  const { header } = scanned;
  if (source.name !== undefined && header.name !== source.name && /^\p{Lu}/u.test(header.name)) {
    const { line, column } = header.at;
    throw new BuildError(`expected \`module ${source.name}\`, to match the file's name`, {
      at: { file: source.path, line, column },
      facts: [header.name === 'Main' ? 'read as UTF-8, it is module Main or has no header' : `it is ${header.name}`],
    });
  }
  if ([...scanned.flags, ...header.flags].includes('-fno-code')) throw noCode({ file: source.path });
  const name = source.name ?? header.name;
  if (source.boot && locateModule(plan, name) === undefined)
    throw new BuildError(`there is a boot file for ${name}, but no such module`, { at: { file: source.path } });
  const own = ownInputsOf(plan, source, variant, scanned, await needlessSources(action, plan, source, variant, header));
  prefetch(plan, own);
  const build = async (located: Located): Promise<CompiledModule> => {
    const [module] = await Promise.all(variant.map((each) => buildModule(action, located, each)));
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
    if (error instanceof OutOfDate) reportIfOutOfDate(plan, own);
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
  const result = await keepOrMake(action, { plan, source, variant, scanned, own, importer, beneath, plugins });
  const all = [...beneath, ...result.named];
  const shape = header.mode === 'haskell' ? imports.map(({ installed }) => installed) : header;
  return plan.stage.graph.add({
    ...importer,
    alsoLoads: [...importer.alsoLoads, ...result.named],
    plan,
    source,
    boots,
    objects: result.objects,
    definesC: result.definesC,
    opensEvidence: result.opensEvidence,
    facts: result.facts,
    usage: result.usage,
    origin: result.origin,
    job: result.job,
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
