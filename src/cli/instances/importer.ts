import type { Action } from '../../engine/index.js';
import type { Header } from '../../haskell/header.js';
import type { Importer } from '../../haskell/modules.js';
import type { Plan } from '../../plan/component.js';
import { resolveImport } from '../../plan/imports.js';
import { buildModule } from '../../plan/keys.js';

/** Builds what a module imports, and not the module, so that it need not compile. */
export async function importerOf(action: Action, plan: Plan, header: Header): Promise<Importer> {
  const imports = header.imports.map(async (declaration) => {
    const target = resolveImport(plan, declaration);
    if (typeof target !== 'object') return { declaration, installed: target };
    return { declaration, module: await buildModule(action, target, plan.firstWay) };
  });
  return {
    key: `${plan.unitId}:${header.name}`,
    package: plan.pkg.name,
    boot: false,
    header,
    imports: await Promise.all(imports),
    alsoLoads: [],
  };
}
