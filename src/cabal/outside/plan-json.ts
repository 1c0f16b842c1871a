/** Reads the plan that cabal's solver writes. */
import type { Flags } from '../condition.js';

/** One entry of cabal's plan: a component, or a whole package if it has a custom set-up. */
export interface PlannedUnit {
  readonly id: string;
  readonly name: string;
  readonly version: string;
  readonly component: string | undefined;
  /** The components that it stands for. */
  readonly labels: readonly string[];
  /** Where it comes from, as cabal describes that. */
  readonly source: { readonly type?: string; readonly path?: string; readonly repo?: { readonly path?: string } };
  /** It is in the global database already. */
  readonly installed: boolean;
  readonly flags: Flags;
  readonly depends: readonly string[];
  readonly toolDepends: readonly string[];
  /** Absolute paths, by program name. */
  readonly programs: Readonly<Record<string, string>>;
}

export interface Plan {
  /** Such as `ghc-9.6.6`. */
  readonly compiler: string;
  readonly units: readonly PlannedUnit[];
}

interface JsonComponent {
  readonly depends?: string[];
  readonly 'exe-depends'?: string[];
  readonly 'bin-file'?: string;
}

interface JsonUnit extends JsonComponent {
  readonly type: string;
  readonly id: string;
  readonly 'pkg-name': string;
  readonly 'pkg-version': string;
  readonly 'component-name'?: string;
  readonly 'pkg-src'?: PlannedUnit['source'];
  readonly flags?: Flags;
  readonly components?: Record<string, JsonComponent>;
}

/** Reads plan.json, whose form is the same from cabal 3.4 on. */
export function parsePlan(text: string): Plan {
  const json = JSON.parse(text) as { 'compiler-id': string; 'install-plan': JsonUnit[] };
  const units = json['install-plan'].map((unit): PlannedUnit => {
    const components = Object.entries(unit.components ?? { [unit['component-name'] ?? 'lib']: unit });
    const main = unit.components === undefined ? unit : unit.components['lib'];
    const programs = components.flatMap(([name, { 'bin-file': path }]) =>
      name.startsWith('exe:') && path !== undefined ? [[name.slice('exe:'.length), path] as const] : [],
    );
    return {
      id: unit.id,
      name: unit['pkg-name'],
      version: unit['pkg-version'],
      component: unit['component-name'],
      labels: components.map(([name]) => name),
      source: unit['pkg-src'] ?? {},
      installed: unit.type === 'pre-existing',
      flags: unit.flags ?? {},
      depends: main?.depends ?? [],
      toolDepends: main?.['exe-depends'] ?? [],
      programs: Object.fromEntries(programs),
    };
  });
  return { compiler: json['compiler-id'], units };
}
