import { readFileSync } from 'node:fs';
import { ownFile } from '../system/installation.js';
import { COMMANDS } from './commands.js';
import { FLAGS, type FlagSpec } from './flags.js';
import { NAMED_TARGETS } from './targets.js';

export function version(): string {
  return `hbuild ${(JSON.parse(readFileSync(ownFile('package.json'), 'utf8')) as { version: string }).version}`;
}

function table(rows: readonly (readonly [string, string])[]): string {
  return rows
    .map(([left, right]) => `  ${left.padEnd(30)}${left.length >= 30 ? `\n${' '.repeat(32)}` : ''}${right}`)
    .join('\n');
}

export function help(): string {
  const flags = Object.entries<FlagSpec>(FLAGS).map(([name, { short, value, choices, help: text }]) => {
    const left = `${short ? `-${short}, ` : ''}--${name}${value ? `=${value}` : ''}`;
    return [left, choices ? `${text}: ${choices.join(', ')}` : text] as const;
  });
  const rows = (entries: Readonly<Record<string, { usage?: string; help: string }>>): (readonly [string, string])[] =>
    Object.entries(entries).map(([name, { usage, help: text }]) => [usage ?? name, text]);
  return `Usage: hbuild [flags] [targets] ["key += value"]...

Targets:
${table([
  ['(none)', 'all libraries and programs'],
  ['NAME', 'a package or a program'],
  ['PKG:lib:X, PKG:exe:X', 'a component; also test, bench and flib'],
  ['stageN:lib:PKG', 'a library in _build/stageN'],
  ['stageN:exe:PKG', 'a program in _build/stage(N-1)/bin, as in Hadrian'],
  ['PATH', 'an output'],
  ...rows(NAMED_TARGETS),
])}

Commands:
${table(rows(COMMANDS))}

Flags:
${table(flags)}

The manual is in ${ownFile('docs')}.`;
}
