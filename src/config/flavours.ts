import { UserError, type Location } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import { ownFile } from '../system/installation.js';
import { definition, type Definition } from './definition.js';
import { unknownName } from './shape.js';
import type { UserSettings } from './user-settings.js';
import { parseYamlCached } from './yaml-cache.js';

/** One flavour or transformer of the chain that makes up a build's flavour. */
export interface Layer extends Definition {
  /** `flavour quick`, `transformer werror`. */
  readonly origin: string;
}

export interface Listed {
  readonly name: string;
  readonly description: string;
}

type Kind = 'flavour' | 'transformer';

const DIRECTORIES = { flavour: 'flavours', transformer: 'settings' };

function builtInNames(kind: Kind, inputs: Inputs): string[] {
  const files = inputs.list(ownFile(DIRECTORIES[kind])).filter((file) => file.endsWith('.yaml'));
  return files.map((file) => file.slice(0, -'.yaml'.length)).sort();
}

async function readBuiltIn(kind: Kind, name: string, inputs: Inputs): Promise<Definition | undefined> {
  if (!/^[\w-]+$/.test(name)) return undefined;
  const file = ownFile(DIRECTORIES[kind], `${name}.yaml`);
  const text = inputs.text(file);
  return text === undefined ? undefined : definition.read(await parseYamlCached(text, file));
}

/** The layers of `flavour+transformer+...`, first to last. Only the files that it uses are read. */
export async function resolveFlavour(
  requested: string,
  requestedAt: Location | undefined,
  user: UserSettings,
  inputs: Inputs,
): Promise<Layer[]> {
  async function builtIn(kind: Kind, name: string, at: Location | undefined): Promise<Definition> {
    const found = await readBuiltIn(kind, name, inputs);
    if (found) return found;
    if (kind === 'flavour' && builtInNames('transformer', inputs).includes(name)) {
      throw new UserError(`${name} is a transformer, not a flavour`, { at, hint: `did you mean default+${name}?` });
    }
    const valid = [...builtInNames(kind, inputs), ...(kind === 'flavour' ? user.flavours.keys() : [])];
    throw unknownName(kind, name, valid, at);
  }

  /** `path` holds the user's flavours on the way here. It is absent below a built-in, which never extends a user's. */
  async function expand(chain: string, at: Location | undefined, path?: readonly string[]): Promise<Layer[]> {
    const [name = '', ...transformers] = chain.split('+').map((part) => part.trim());
    const own = path && user.flavours.get(name);
    const revisited = path?.includes(name) === true;
    // A user's flavour may take the name of a built-in one and extend it.
    if (revisited && !builtInNames('flavour', inputs).includes(name)) {
      throw new UserError(`flavours extend each other in a cycle: ${[...path, name].join(' -> ')}`, { at });
    }
    const flavour = own && !revisited ? own : await builtIn('flavour', name, at);
    const below = path && flavour === own ? [...path, name] : undefined;
    const layers = flavour.extends ? await expand(flavour.extends.name, flavour.extends.at, below) : [];
    layers.push({ ...flavour, origin: `flavour ${name}` });
    for (const transformer of transformers) {
      layers.push({ ...(await builtIn('transformer', transformer, at)), origin: `transformer ${transformer}` });
    }
    return layers;
  }

  return expand(requested, requestedAt, []);
}

export async function listFlavours(
  user: UserSettings,
  inputs: Inputs,
): Promise<{ flavours: Listed[]; transformers: Listed[] }> {
  const listBuiltIn = (kind: Kind): Promise<Listed[]> =>
    Promise.all(
      builtInNames(kind, inputs).map(async (name) => ({
        name,
        description: (await readBuiltIn(kind, name, inputs))?.description ?? '',
      })),
    );
  const own = [...user.flavours].map(([name, flavour]) => ({
    name,
    description: flavour.description ?? (flavour.extends ? `Extends ${flavour.extends.name}.` : 'From hbuild.yaml.'),
  }));
  const builtIn = (await listBuiltIn('flavour')).filter(({ name }) => !user.flavours.has(name));
  return { flavours: [...builtIn, ...own], transformers: await listBuiltIn('transformer') };
}
