/** A flavour or a transformer: both are changes, made to nothing or to what came before. */
import { UserError } from '../system/errors.js';
import { CABAL_FLAG } from './configure.js';
import { packageName, packagePredicate, predicate, version, way } from './predicate.js';
import { boolean, convert, described, dictionary, list, named, oneOf, record, stageNumber, text } from './shape.js';
import type { ValueOf } from './shape.js';
import type { DocTarget } from './types.js';

export const DOC_TARGETS: readonly DocTarget[] = ['haddocks', 'sphinx-html', 'sphinx-pdfs', 'sphinx-man'];

// Spaces are kept, so `add: -O2 -Wall` or `[-O2 -Wall]` would reach the tool as one baffling argument.
const argumentList = list(
  convert(text('an argument'), (argument, at) => {
    if (!/^-[^\s="']*\s+-/.test(argument)) return argument;
    const hint = `write [${argument.split(/\s+/).join(', ')}]`;
    throw new UserError(`expected one argument an item, found "${argument}"`, { at, hint });
  }),
);

const argumentRule = convert(
  record({
    when: described('The commands that this reaches. Without a builder, ghc.hs.', predicate),
    add: described('Arguments to add, one an item.', argumentList),
    remove: described("Earlier arguments and the package's own to take away; * is any text.", argumentList),
  }),
  (rule, at) => {
    if (!rule.add && !rule.remove) throw new UserError('an entry of args needs add or remove', { at });
    return { ...rule, at };
  },
);

const programRule = convert(
  record({ when: packagePredicate, threaded: boolean, debugged: boolean, profiled: boolean, dynamic: boolean }),
  (rule, at) => {
    if (rule.profiled && rule.dynamic) throw new UserError('a program cannot be both profiled and dynamic', { at });
    return rule;
  },
);

const packageRule = record({
  stage: described('The stages to change; all if absent.', list(stageNumber(0, 3))),
  add: list(packageName),
  remove: list(packageName),
});

const requirement = record({
  ghcAtLeast: described('The oldest version of GHC that will do.', version),
  way: described("A way in which GHC's libraries are installed.", way),
  rtsWay: described('One of the "RTS ways" of ghc --info.', text('an RTS way')),
  info: described('Fields of ghc --info and their values.', dictionary(text('a field'), text('a value'))),
  infoProgram: described('Fields of ghc --info that name a program on PATH.', list(text('a field'))),
  compiler: described('The tree names a compiler.', boolean),
  package: described('A package of the tree.', text('a package name')),
  because: described('Shown when the requirement is not met.', text('a reason')),
});

export const definition = record({
  description: described('One line for hbuild flavours.', text('a description')),
  extends: described('A flavour to start from, with any transformers: quick+werror.', named(text('a flavour'))),
  followsProject: described("Whether the project file's fields for optimisation, ways and linking come next.", boolean),
  requires: described('What the GHC in use and the tree must offer.', list(requirement)),
  ways: described('Library ways from stage 1 up. Vanilla is always built.', list(way)),
  addWays: list(way),
  removeWays: list(way),
  args: described('Arguments to add or remove, in order.', list(argumentRule)),
  programs: described('How programs are built, and which runtime system they link.', list(programRule)),
  packages: described('Packages to add to stages or remove from them.', list(packageRule)),
  flags: described(
    'Cabal flags by package.',
    dictionary(text('a package name'), dictionary(text('a Cabal flag', CABAL_FLAG), boolean)),
  ),
  docs: described('What the docs target builds.', list(oneOf('doc target', DOC_TARGETS))),
});

export type Definition = ValueOf<typeof definition>;
export type Requirement = ValueOf<typeof requirement>;
