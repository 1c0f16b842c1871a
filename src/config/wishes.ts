/** What a project file or one of cabal's flags asks for, as layers of a flavour. */
import { isFromFlag, originOf, wishesFor, type Wish } from '../cabal/wishes.js';
import type { Definition } from './definition.js';
import type { Layer } from './flavours.js';
import type { Predicate } from './predicate.js';

const COST_CENTRES: Readonly<Record<string, string>> = {
  'exported-functions': '-fprof-auto-exported',
  'toplevel-functions': '-fprof-auto-top',
  'all-functions': '-fprof-auto',
  'late-toplevel': '-fprof-late',
};
const LIBRARIES: Predicate = { component: ['lib'] };
const PROGRAMS: Predicate = { component: ['exe', 'test', 'bench'] };

function definitionOf({ name, value, scope, at }: Wish): Definition | undefined {
  const isOn = value !== 'false';
  const only: Predicate = scope === '' || scope === '*' ? {} : { package: [{ name: scope, at }] };
  const rule = (when: Predicate, ...add: string[]): NonNullable<Definition['args']>[number] => ({
    when: { ...only, not: [{ stage: [0] }], ...when },
    add,
    at,
  });
  const centres = (when: Predicate, detail: string): ReturnType<typeof rule> =>
    rule({ ...when, way: ['p'] }, '-fno-prof-auto', ...[COST_CENTRES[detail] ?? []].flat());
  const forLibraries = centres(LIBRARIES, /^(true|default)$/.test(value) ? 'exported-functions' : value);
  const forPrograms = centres(PROGRAMS, /^(true|default)$/.test(value) ? 'toplevel-functions' : value);
  // Ways are the whole tree's, so one package can only add to them.
  const way = (which: 'p' | 'dyn'): Definition =>
    isOn ? { addWays: [which] } : only.package ? {} : { removeWays: [which] };
  const level = (whenTrue: string): string => ({ true: whenTrue, false: '0' })[value] ?? value;
  switch (name) {
    case 'optimization':
      return { args: [rule({ not: [] }, `-O${level('1')}`)] };
    case 'debug-info':
      return { args: [rule({ builder: ['ghc.hs', 'cc.c'] }, `-g${level('2')}`)] };
    case 'profiling':
    case 'executable-profiling':
      return {
        ...((isOn || name === 'profiling') && way('p')),
        programs: [{ when: only, profiled: isOn }],
        args: isOn ? [forLibraries, forPrograms] : [],
      };
    case 'library-profiling':
      return { ...way('p'), args: isOn ? [forLibraries] : [] };
    case 'profiling-detail':
      return { args: [forLibraries, forPrograms] };
    case 'library-profiling-detail':
      return { args: [forLibraries] };
    case 'shared':
      return way('dyn');
    case 'executable-dynamic':
      return { programs: [{ when: only, dynamic: isOn }] };
    case 'executable-static':
      return { args: isOn ? [rule({ ...PROGRAMS, builder: ['ghc.link'] }, '-optl-static', '-optl-pthread')] : [] };
    case 'split-sections':
      return { args: [isOn ? rule({}, '-split-sections') : { ...rule({}), remove: ['-split-sections'] }] };
    case 'coverage':
    case 'library-coverage':
      return { args: [isOn ? rule(LIBRARIES, '-fhpc') : { ...rule(LIBRARIES), remove: ['-fhpc'] }] };
    default:
      return undefined;
  }
}

/** The project's come right after the flavour that follows them, and those of flags last. */
export function withWishes(
  layers: readonly Layer[],
  { root, wishes, packageNames }: { root: string; wishes: readonly Wish[]; packageNames: readonly string[] },
): { layers: Layer[]; overridden: Wish | undefined } {
  // The narrower fields refine `profiling` and `coverage`, wherever they stand.
  const rank = ({ name }: Wish): number =>
    2 * Number(name.endsWith('-detail')) + Number(/^(library|executable)-/.test(name));
  const all = wishesFor(wishes, packageNames).filter(definitionOf);
  const [given, own] = [all.filter(({ at }) => isFromFlag(at)), all.filter(({ at }) => !isFromFlag(at))];
  const layersOf = (some: readonly Wish[]): Layer[] =>
    some
      .toSorted((a, b) => rank(a) - rank(b))
      .map((wish) => ({ ...definitionOf(wish), origin: originOf(root, wish.at) }));
  const follows = layers.some((layer) => layer.followsProject);
  const overFlags = own.filter(
    ({ name, scope }) => follows && packageNames.includes(scope) && given.some((each) => each.name === name),
  );
  const matters = ({ name, value }: Wish): boolean =>
    (value !== 'false' || name === 'optimization') && !given.some((wish) => wish.name === name);
  return {
    layers: [
      ...layers.flatMap((layer) => [layer, ...(layer.followsProject ? layersOf(own) : [])]),
      ...layersOf([...given, ...overFlags]),
    ],
    overridden: follows ? undefined : own.find(matters),
  };
}
