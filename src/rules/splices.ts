import type { Action } from '../engine/index.js';
import { moduleOfKey } from '../haskell/facts.js';
import { mayRunSplices } from '../haskell/flags.js';
import { digestOfValue } from '../system/digest.js';
import type { Compilation } from './compilation.js';
import { mayRunCode } from './draft.js';
import { buildForeignObjects } from './foreign.js';
import { buildLibrary } from './library.js';
import { buildModule, type CompiledModule } from './module.js';
import { copyDataFilesFor } from './data-files.js';
import { spliceLibrary } from './splice-library.js';
import { treeTools } from './tools.js';

/** The code that a module's splices, annotations and plugins could run, built in the way that GHC loads. */
export interface RunnableCode {
  /** Changes whenever `runs` might. */
  readonly stamp: string;
  /** For GHC, so that it loads the component's own C code. */
  readonly flags: readonly string[];
  /** What the module's result depends on, if its splices call these modules, or any. */
  runs(called: readonly string[] | undefined): Record<string, string>;
  /** What GHC may load, which is more: whole libraries. */
  loads(): Record<string, string>;
}

export async function runnableCode(
  action: Action,
  { plan, scanned, variant, beneath, plugins }: Compilation,
): Promise<RunnableCode | undefined> {
  if (!mayRunCode(scanned)) return undefined;
  const flags = [...scanned.flags, ...scanned.header.flags];
  const hasSplices = mayRunSplices(flags) || scanned.hasAnnotations;
  const { stage } = plan;
  const way = flags.includes('-fexternal-interpreter') ? variant[0] : stage.codeWay;
  const [roots, libraries, foreign, tools, data] = await Promise.all([
    Promise.all((hasSplices ? beneath : plugins).map((module) => buildModule(action, module, way))),
    Promise.all(plan.allLibraries.map((library) => buildLibrary(action, library, way))),
    Promise.all(plan.allLibraries.map((library) => buildForeignObjects(action, library, way))),
    treeTools(action, plan),
    copyDataFilesFor(action, plan),
  ]);
  const { graph } = stage;
  const modules = (called?: readonly string[]): CompiledModule[] => {
    const all = graph.closure(roots);
    const starts = [...(called ?? []), ...plugins.map(({ key }) => key)].map((key) => graph.find(all, key));
    const reached = graph.closure(starts.flat());
    // Code that calls through a boot file reaches modules that are not beneath it.
    const isKnown =
      called !== undefined && starts.every(({ length }) => length > 0) && graph.bootsIn(reached).length === 0;
    return (graph.modulesIn(isKnown ? reached : all) as CompiledModule[]).filter((module) => !module.boot);
  };
  const ownC = await spliceLibrary(action, plan, modules);
  const ownCode = ownC && { [`:the C code of ${plan.pkg.name} (${plan.component.label})`]: ownC.digest };
  const others = {
    ...ownCode,
    ...Object.fromEntries(
      plan.allLibraries.flatMap(({ pkg, unitId }, index) => {
        const digests = (foreign[index] ?? []).map(({ digest }) => digest);
        return digests.length === 0 ? [] : [[`${unitId}:the C code of ${pkg.name}`, digestOfValue(digests)]];
      }),
    ),
    ':an installed package': digestOfValue(plan.allInstalled.map(({ id }) => stage.identityOf(id)).sort()),
    ':a build tool': digestOfValue(tools.map((tool) => [tool.digest, tool.data])),
    ':a data file': data,
  };
  const digestOf = (module: CompiledModule): string => module.objects[way]?.digest.slice(0, 16) ?? '';
  return {
    stamp: digestOfValue([roots.map(({ codeStamp }) => codeStamp), others]),
    flags: ownC?.flags ?? [],
    runs: (called) => ({
      ...Object.fromEntries(modules(called).map((module) => [module.key, digestOf(module)])),
      ...others,
    }),
    loads: () => ({
      ...ownCode,
      ...Object.fromEntries(
        libraries.map((library, index) => [plan.allLibraries[index]?.unitId ?? '', library?.digest ?? '']),
      ),
      // GHC tells the component's own modules apart by name alone.
      ...(Object.fromEntries(
        modules().flatMap((module) => [
          [module.key, digestOf(module)],
          ...(module.plan === plan ? [[`own ${moduleOfKey(module.key)}`, `${plan.id} ${digestOf(module)}`]] : []),
        ]),
      ) as Record<string, string>),
    }),
  };
}
