import { count, type Declared } from './listing.js';

export interface Seen extends Declared {
  readonly orphan: boolean;
  /** Empty for the module's own instances, and for hidden ones. */
  readonly through: readonly { readonly import: string; readonly line: number }[];
}

/** The instances that a module sees, and those that it would also see in plain Haskell. */
export interface View {
  readonly module: string;
  readonly package: string;
  readonly component: string;
  readonly sees: readonly Seen[];
  readonly hidden: readonly Seen[];
}

/** Of an installed package, orphans and hidden instances are listed while there are no more than this. */
const MAX_LISTED = 8;

export function describeView({ module, package: name, component, sees, hidden }: View): string[] {
  const route = (seen: readonly Seen[]): string => {
    const imports = new Set(seen.flatMap(({ through }) => through.map((each) => each.import)));
    return imports.size === 0 ? '' : `, through import ${[...imports].join(', ')}`;
  };
  const line = (seen: Seen): string => {
    const isOwn = seen.module === module && seen.package === name;
    const place = isOwn ? 'declared here' : `of ${seen.module}${seen.package === name ? '' : ` in ${seen.package}`}`;
    return `  instance ${seen.instance}${seen.orphan ? ' (orphan)' : ''}, ${place}${route([seen])}`;
  };
  const lines = (all: readonly Seen[], isNotable: (seen: Seen) => boolean): string[] => {
    const packages = [...new Set(all.filter(({ installed }) => installed).map((each) => each.package))].sort();
    const summaries = packages.flatMap((each) => {
      const part = all.filter((seen) => seen.installed && seen.package === each);
      const notable = part.filter(isNotable);
      const listed = notable.length <= MAX_LISTED ? notable : [];
      const rest = part.filter((seen) => !listed.includes(seen));
      const summary = `  ${count(rest.length, 'instance')} of the installed package ${each}${route(rest)}`;
      return [...listed.map(line), ...(rest.length === 0 ? [] : [summary])];
    });
    return [...all.filter(({ installed }) => !installed).map(line), ...summaries];
  };
  return [
    `${module} (${name}:${component}) sees ${count(sees.length, 'instance')}`,
    ...lines(sees, ({ orphan }) => orphan),
    ...(hidden.length === 0
      ? []
      : [`Lists hide ${count(hidden.length, 'instance')} from it`, ...lines(hidden, () => true)]),
  ];
}
