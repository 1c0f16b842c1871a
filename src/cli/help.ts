import { readFileSync } from 'node:fs';
import { ownFile } from '../system/installation.js';
import { BORROWED_TARGETS, COMMANDS, NAMED_TARGETS } from './vocabulary.js';
import { SPECS } from './words/flags.js';

export function version(): string {
  return `hbuild ${(JSON.parse(readFileSync(ownFile('package.json'), 'utf8')) as { version: string }).version}`;
}

const INDENT = `\n${' '.repeat(30)}`;

/** Fits 80 columns. */
function wrapped(text: string): string {
  return (text.match(/\S.{0,49}(?= |$)|\S+/g) ?? []).join(INDENT);
}

function table(rows: readonly (readonly [string, string])[]): string {
  return rows
    .map(([left, right]) => `  ${left.length >= 28 ? left + INDENT : left.padEnd(28)}${wrapped(right)}`)
    .join('\n');
}

export function help(): string {
  const flags = Object.entries(SPECS).flatMap(([name, spec]) => {
    const { short, value, choices, heading, otherwise } = spec;
    if (spec.help === '') return [];
    const left = `${short ? `-${short}, ` : ''}--${name}${value ? (otherwise ? `[=${value}]` : `=${value}`) : ''}`;
    const text = [spec.help, choices && `: ${choices.join(', ')}`, spec.for && ` (${spec.for.join(', ')})`].join('');
    return `${heading === undefined ? '' : `\n${heading}:\n`}${table([[left, text]])}`;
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
  ['all:tests, all:exes', 'every component of a kind'],
  ['PATH', "a package's directory, a module's file, or an output"],
  ...rows(NAMED_TARGETS),
])}

From cabal and Hadrian; a package or program of such a name comes first:
${table(rows(BORROWED_TARGETS))}

Commands:
${table(rows(COMMANDS))}
${flags.join('\n')}

The manual is in ${ownFile('docs')}.`;
}
