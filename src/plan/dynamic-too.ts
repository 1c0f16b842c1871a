/** Which ways one compile makes together. */
import type { Way } from '../config/index.js';
import { libraryWaysOf } from './available-ways.js';
import type { Plan } from './component.js';
import { compileTarget, haskellArguments, valuesOf } from './ghc-arguments.js';
import { listedSources, type Source } from './source-files.js';
import { variantFlags, type Variant } from './way-flags.js';

/** The compile that gives a component's modules in a way. */
export function variantOf(plan: Plan, way: Way): Variant {
  return way !== 'p' && compilesTogether(plan) ? ['v', 'dyn'] : [way];
}

/**
 * `-dynamic-too` saves a compile where both ways are wanted. It needs one command line for both, and dependencies whose
 * two interfaces agree. The answer must not depend on the targets, or changing them would compile again.
 */
function compilesTogether(plan: Plan): boolean {
  return plan.memo('together', () => {
    const { stage, component } = plan;
    const declaresSplices = [...component.info.extensions, ...component.info.otherExtensions].some((name) =>
      /^(TemplateHaskell|QuasiQuotes)$/.test(name),
    );
    const wantsBoth = plan.isLibrary && libraryWaysOf(plan).includes('dyn');
    const needsBoth = declaresSplices && stage.codeWay === 'dyn' && (plan.isLibrary || plan.programWay === 'v');
    if (!(wantsBoth || needsBoth) || stage.toolchain.info['Support dynamic-too'] !== 'YES') return false;
    return plan.libraries.every(compilesTogether) && listedSources(plan).every((source) => waysAgree(plan, source));
  });
}

function waysAgree(plan: Plan, source: Source): boolean {
  const [vanilla, dynamic] = (['v', 'dyn'] as const).map((way) => {
    const own = variantFlags([way]);
    const args = haskellArguments(plan, [way], compileTarget(plan, source, way));
    return valuesOf(args.filter(({ value, origin }) => origin !== 'hbuild' || !own.includes(value))).join('\0');
  });
  return vanilla === dynamic;
}
