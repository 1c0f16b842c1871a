import { join } from 'node:path';
import { UserError, type Location } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import { definition, type Definition } from './definition.js';
import { predicate, predicateDefinition, type Predicate } from './predicate.js';
import { boolean, choice, convert, described, dictionary, list, named, record, stageNumber, text } from './shape.js';
import type { Named, Shape } from './shape.js';
import { parseYaml } from './yaml.js';

/** What `hbuild.yaml` says. */
export interface UserSettings {
  readonly packages?: readonly { readonly glob: string; readonly at: Location }[];
  readonly compiler?: Named;
  readonly ghcPkg?: Named;
  /** 1 to 4; the last directory built is `stage(finalStage - 1)`. */
  readonly finalStage: number;
  readonly defaultFlavour?: string;
  readonly defaultFlavourAt?: Location;
  readonly flavours: ReadonlyMap<string, Definition>;
  /** Selects the commands for which any of these holds. */
  readonly verboseCommand: readonly Predicate[];
  /** SGR parameters, such as `1;35`. */
  readonly colours: { readonly progress?: string; readonly success?: string };
  /** The Sphinx source directory, from the tree's root. */
  readonly manual?: string;
}

const namedColour = choice(
  'colour',
  Object.fromEntries(
    ['black', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white'].flatMap((name, index) => [
      [name, `3${index}`],
      [`dull ${name}`, `3${index}`],
      [`vivid ${name}`, `1;3${index}`],
    ]),
  ),
);

/** Also takes Hadrian's spellings: `Dull Blue`, `Vivid Cyan`, `Extended "203"`. */
const colour: Shape<string> = {
  schema: { anyOf: [namedColour.schema, { type: 'integer', minimum: 0, maximum: 255 }] },
  read(node) {
    if (node.kind !== 'text') return namedColour.read(node);
    const name = node.text.toLowerCase().replace(/[\s_-]+/g, ' ');
    const code = /^(?:extended )?"?(\d+)"?$/.exec(name)?.[1];
    if (code === undefined) return namedColour.read({ ...node, text: name });
    if (Number(code) > 255) throw new UserError('expected a colour number from 0 to 255', { at: node.at });
    return `38;5;${Number(code)}`;
  },
};

const predicates = list(predicate);

const verboseCommand: Shape<Predicate[]> = {
  schema: { anyOf: [boolean.schema, predicates.schema] },
  read: (node) => (node.kind !== 'text' ? predicates.read(node) : boolean.read(node) ? [{}] : []),
};

const userFile = record({
  packages: described(
    'Package directories or .cabal files, as globs.',
    list(convert(text('a path or glob'), (glob, at) => ({ glob, at }))),
  ),
  compiler: described('The program of the tree that compiles the next stage.', named(text('a program'))),
  ghcPkg: described("The program of the tree that is that compiler's ghc-pkg.", named(text('a program'))),
  finalStage: described('The last directory built is stage(finalStage - 1). The default is 2.', stageNumber(1, 4)),
  defaultFlavour: described('The flavour to use without --flavour.', named(text('a flavour'))),
  flavours: dictionary(text('a flavour name without + or spaces', /^[^+\s]+$/), definition),
  verboseCommand: described('Commands to print in full: true, or a predicate.', verboseCommand),
  colours: record({ progress: colour, success: colour }),
  manual: described('The Sphinx source directory of a manual.', text('a directory')),
});

/** The content of settings/hbuild.schema.json. */
export const userSettingsSchema = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'hbuild.yaml',
  ...userFile.schema,
  definitions: { predicate: predicateDefinition.schema },
};

export async function parseUserSettings(source: string | undefined, file: string): Promise<UserSettings> {
  const fields = source === undefined ? {} : userFile.read(await parseYaml(source, file));
  return {
    ...fields,
    finalStage: fields.finalStage ?? 2,
    defaultFlavour: fields.defaultFlavour?.name,
    defaultFlavourAt: fields.defaultFlavour?.at,
    flavours: new Map(fields.flavours?.map(({ name, value }) => [name, value])),
    verboseCommand: fields.verboseCommand ?? [],
    colours: fields.colours ?? {},
  };
}

export async function readUserSettings(root: string, inputs: Inputs): Promise<UserSettings> {
  const file = join(root, 'hbuild.yaml');
  return parseUserSettings(inputs.text(file), file);
}
