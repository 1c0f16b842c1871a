/** The programs that GHC's settings and flags name. */
import type { Plan } from './component.js';

/** A C compiler, archiver or the like that GHC's settings name. */
export function settingsTool({ stage, context }: Plan, field: string, fallback: string): string {
  const name = stage.toolchain.info[field] ?? fallback;
  return context.inputs.which(name) ?? name;
}

/** The programs that flags such as `-pgmc` put in place of GHC's own tools. */
export function programsNamedIn(plan: Plan, flags: readonly string[]): string[] {
  return flags.flatMap((flag, index) => {
    const value = /^-pgm(?:cxx|CmmP|l[ocm]|[acl])=?(?!-)(.*)/.exec(flag)?.[1];
    const name = value === '' ? flags[index + 1] : value;
    return (name && plan.context.inputs.which(name.includes('/') ? plan.inPackage(name) : name)) || [];
  });
}
