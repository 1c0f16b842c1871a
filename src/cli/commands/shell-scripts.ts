import { readFileSync } from 'node:fs';
import { UserError } from '../../system/errors.js';
import { ownFile } from '../../system/installation.js';
import type { Command } from '../words/named.js';

export const completionCommand: Command = {
  usage: 'completion bash|zsh',
  help: "print a shell's completion script",
  run(_line, operands) {
    const shell = operands.join(' ');
    if (shell !== 'bash' && shell !== 'zsh') throw new UserError('completion takes bash or zsh');
    process.stdout.write(readFileSync(ownFile('settings', `completion.${shell}`)));
    return Promise.resolve(0);
  },
};
