import type { Way } from '../../config/index.js';
import type { Action } from '../../engine/index.js';
import { hasFlag, mayRunSplices, usesPlugins } from '../../haskell/flags.js';
import type { BuiltModule } from '../../haskell/modules.js';
import type { CompiledModule } from '../../plan/artefacts.js';
import type { Plan } from '../../plan/component.js';
import { keepFlags } from '../../plan/flag-filters.js';
import { valuesOf } from '../../plan/ghc-arguments.js';
import { buildLibrary, buildModule, buildModules } from '../../plan/keys.js';
import { digestOfValue } from '../../system/digest.js';
import { buildForeignObjects } from '../foreign/objects.js';
import { sharedLibraryLink } from '../link/library.js';
import { linkArguments } from '../link/linker.js';
import { mayRunCode } from '../sources/scan.js';
import { copyDataFilesFor } from '../tools/data-files.js';
import { treeTools } from '../tools/find-tool.js';
import { spliceLibrary } from './c-for-splices.js';
import type { ReadyModule } from './ready-module.js';
import { extraSourcesOf } from './registered-files.js';

/** The code that a module's splices, annotations and plugins could run, built in the way that GHC loads. */
export interface RunnableCode {
  /** Changes whenever `runs` might. */
  readonly stamp: string;
  /** For GHC, so that it loads the component's own C code. */
  readonly flags: readonly string[];
  /** What the module's result depends on, if its splices call these modules, or any. */
  runs(called: readonly string[] | undefined): Record<string, string>;
  /** A module of the tree's libraries that it depends on, in its own way. A splice can name any of them. */
  inLibraries(key: string): CompiledModule | undefined;
}

export async function runnableCode(
  action: Action,
  { plan, scanned, variant, beneath, plugins }: ReadyModule,
): Promise<RunnableCode | undefined> {
  if (!mayRunCode(scanned)) return undefined;
  const flags = [...scanned.flags, ...scanned.header.flags];
  const hasSplices = mayRunSplices(flags) || scanned.hasAnnotations;
  const { stage } = plan;
  // GHC chooses its interpreter before it reads any pragma.
  const way = hasFlag(scanned.flags, 'external-interpreter') ? variant[0] : stage.codeWay;
  const [roots, loadable, nameable, foreign, tools, data, extraSources] = await Promise.all([
    Promise.all((hasSplices ? beneath : plugins).map((module) => buildModule(action, module, way))),
    librariesOf(action, plan, way),
    librariesOf(action, plan, variant[0]),
    Promise.all(plan.allLibraries.map((library) => buildForeignObjects(action, library, way))),
    treeTools(action, plan),
    copyDataFilesFor(action, plan),
    extraSourcesOf(action, plan),
    // GHC loads all of them before any code runs.
    Promise.all(plan.allLibraries.map((library) => buildLibrary(action, library, way))),
    // It also takes a hash of a plugin's library, in the way that it is compiling.
    Promise.all(
      plugins.flatMap((plugin) => (plugin.plan === plan ? [] : buildLibrary(action, plugin.plan, variant[0]))),
    ),
  ]);
  const { graph } = stage;
  const modules = (called?: readonly string[]): CompiledModule[] => {
    const all = graph.closure(roots);
    const find = (key: string): BuiltModule[] => [...graph.find(all, key), ...[loadable.modules.get(key) ?? []].flat()];
    const starts = [...(called ?? []), ...plugins.map(({ key }) => key)].map(find);
    // A foreign import reaches these without any import of theirs.
    const byName = [...loadable.modules.values(), ...(graph.modulesIn(all) as CompiledModule[])].filter(
      ({ definesC }) => definesC,
    );
    const reached = graph.closure([...starts.flat(), ...byName]);
    // Code that calls through a boot file reaches modules that are not beneath it.
    const isKnown =
      called !== undefined && starts.every(({ length }) => length > 0) && graph.bootsIn(reached).length === 0;
    return (graph.modulesIn(isKnown ? reached : all | reached) as CompiledModule[]).filter((module) => !module.boot);
  };
  const ownC = await spliceLibrary(action, plan, flags, modules);
  const ownCode = ownC && { [`:the C code of ${plan.pkg.name} (${plan.component.label})`]: ownC.digest };
  const others = {
    ...ownCode,
    ...Object.fromEntries(
      plan.allLibraries.flatMap(({ pkg, unitId }, index) => {
        const digests = (foreign[index] ?? []).map(({ digest }) => digest);
        return digests.length === 0 ? [] : [[`${unitId}:the C code of ${pkg.name}`, digestOfValue(digests)]];
      }),
    ),
    ':the link of a library': plan.memo('link options beneath', () =>
      digestOfValue(plan.allLibraries.flatMap(linkOptionsOf)),
    ),
    ':an installed package': digestOfValue(plan.allInstalled.map(({ id }) => stage.identityOf(id)).sort()),
    ...(usesPlugins(flags) && { ':what a plugin could import': importable(plan) }),
    ':a build tool': digestOfValue(tools.map((tool) => [tool.digest, tool.data])),
    ':the encoding of the locale': localeEncoding(plan),
    ':a data file': data,
    ':a file of extra-source-files': extraSources,
  };
  const digestOf = (module: CompiledModule): string => module.objects[way]?.digest.slice(0, 16) ?? '';
  return {
    stamp: digestOfValue([roots.map(({ codeStamp }) => codeStamp), loadable.stamp, nameable.stamp, others]),
    flags: ownC?.flags ?? [],
    runs: (called) => ({
      ...Object.fromEntries(modules(called).map((module) => [module.key, digestOf(module)])),
      ...others,
    }),
    inLibraries: (key) => nameable.modules.get(key),
  };
}

function importable(plan: Plan): string {
  return plan.memo('importable', () =>
    digestOfValue(plan.component.dependencies.map((each) => [each.package, plan.renamings(each)])),
  );
}

function linkOptionsOf(library: Plan): string[] {
  const given = linkArguments(sharedLibraryLink(library)).filter(({ origin }) => origin !== 'hbuild');
  return keepFlags(valuesOf(given), /^-(l|optl|pgml)/).map((flag) => library.context.places.portable(flag));
}

/** A splice decodes the files that it reads by this. */
function localeEncoding({ context: { inputs } }: Plan): string {
  const [locale = 'C'] = ['LC_ALL', 'LC_CTYPE', 'LANG'].flatMap((name) => inputs.env(name) || []);
  return (locale.split('.')[1] ?? locale).toLowerCase().replace('-', '');
}

/** All the modules of the tree's libraries that a component depends on, by key. */
function librariesOf(
  action: Action,
  plan: Plan,
  way: Way,
): Promise<{ modules: ReadonlyMap<string, CompiledModule>; stamp: string }> {
  return action.task(`modules beneath ${plan.id} ${way}`, async (task) => {
    const all = (await Promise.all(plan.allLibraries.map((library) => buildModules(task, library, way)))).flat();
    return {
      modules: new Map(all.map((module) => [module.key, module])),
      stamp: digestOfValue(all.map(({ stamp, codeStamp }) => [stamp, codeStamp])),
    };
  });
}
