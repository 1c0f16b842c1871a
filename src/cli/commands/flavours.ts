import { findRoot } from '../../cabal/index.js';
import { listFlavours, readUserSettings, type UserSettings } from '../../config/index.js';
import { oneLine } from '../../report/wording.js';
import { UserError } from '../../system/errors.js';
import { Inputs } from '../../system/inputs.js';
import type { Command } from '../words/named.js';

/** Outside a tree there are still the built-in flavours. */
export function userSettingsHere(inputs: Inputs): Promise<UserSettings> {
  let root = process.cwd();
  try {
    root = findRoot(root, inputs);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
  }
  return readUserSettings(root, inputs);
}

export const flavoursCommand: Command = {
  help: 'list the flavours and the transformers',
  async run({ flags }, operands) {
    if (operands.length > 0) throw new UserError('flavours takes no operand');
    const inputs = new Inputs();
    const user = await userSettingsHere(inputs);
    const { flavours, transformers } = await listFlavours(user, inputs);
    const chosen = user.defaultFlavour ?? 'default';
    const width = Math.max(...[...flavours, ...transformers].map(({ name }) => name.length));
    const rows = (listed: typeof flavours): string =>
      listed.map(({ name, description }) => `  ${name.padEnd(width)}  ${oneLine(description)}`).join('\n');
    console.log(
      flags.json
        ? JSON.stringify({ default: chosen, flavours, transformers })
        : `Flavours (without --flavour: ${chosen}):\n${rows(flavours)}\n\n` +
            `Transformers (--flavour=quick+werror):\n${rows(transformers)}`,
    );
    return 0;
  },
};
