/** What a link can see of a shared library: its symbols, and none of its code. */
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Stage } from '../../plan/component.js';
import { digestOf, digestOfValue } from '../../system/digest.js';
import { writeAtomically } from '../../system/whole-files.js';

const ELF_MAGIC = 0x7f454c46;
const SECTION = { symbols: 11, versionDefinitions: 0x6ffffffd, symbolVersions: 0x6fffffff };
const FUNCTION = 2;
/** What GHC makes of a Haskell name, which holds its unit, and what such code asks of the runtime. */
const OF_HASKELL = /^(stg_\w+|[a-zA-Z\d]+_[A-Z][a-zA-Z\d]*_\w+_(closure|closure_tbl|info|bytes|slow))$/;

/**
 * A program needs every symbol to be defined, and makes room for variables. A shared library does neither, and which
 * Haskell libraries it needs follows from its own objects, so only other symbols can change it.
 */
export type Linker = 'program' | 'library';

/** Keeps a file that changes only when the library's symbols do, and gives its path. */
export async function symbolsFile(action: Action, stage: Stage, library: string, linker: Linker): Promise<string> {
  const path = join(stage.directory, 'symbols', `${basename(library)}.${linker}.symbols`);
  await action.step({
    key: `symbols of ${basename(library)} for a ${linker} stage${stage.number}`,
    signature: null,
    async run(own) {
      await own.need([library]);
      writeAtomically(path, `${symbolsDigest(readFileSync(library), linker)}\n`);
      await own.produces([path]);
    },
  });
  return path;
}

/** Of a library that cannot be read as ELF, every byte counts. */
function symbolsDigest(bytes: Buffer, linker: Linker): string {
  try {
    const symbols = dynamicSymbols(bytes, (name) => linker === 'program' || !OF_HASKELL.test(name));
    if (symbols !== undefined) return digestOfValue(symbols);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return digestOf(bytes);
}

/** The symbols that a 64-bit little-endian ELF file defines and needs, with the libraries and versions that it names. */
function dynamicSymbols(bytes: Buffer, counts: (name: string) => boolean): unknown {
  if (bytes.readUInt32BE(0) !== ELF_MAGIC || bytes[4] !== 2 || bytes[5] !== 1) return undefined;
  const long = (offset: number): number => Number(bytes.readBigUInt64LE(offset));
  const sections = Array.from({ length: bytes.readUInt16LE(60) }, (_, index) => {
    const header = long(40) + index * bytes.readUInt16LE(58);
    const content = bytes.subarray(long(header + 24), long(header + 24) + long(header + 32));
    return { type: bytes.readUInt32LE(header + 4), link: bytes.readUInt32LE(header + 40), content };
  });
  const [table, definitions, versions] = Object.values(SECTION).map((wanted) =>
    sections.find(({ type }) => type === wanted),
  );
  const names = table && sections[table.link]?.content.toString('latin1');
  if (table === undefined || names === undefined) return undefined;
  const symbols = Array.from({ length: table.content.length / 24 }, (_, index) => {
    const entry = table.content.subarray(index * 24);
    const [start, kind] = [entry.readUInt32LE(0), entry.readUInt8(4)];
    const name = names.slice(start, names.indexOf('\0', start));
    if (!counts(name)) return [];
    return [
      name,
      kind,
      entry.readUInt8(5),
      entry.readUInt16LE(6) === 0 ? 'needed' : 'defined',
      // A program reserves room for its own copy of a variable.
      kind % 16 === FUNCTION ? '' : entry.readBigUInt64LE(16),
      versions?.content.readUInt16LE(index * 2),
    ].join(' ');
  });
  return [symbols.flat().sort(), names.split('\0').filter(counts).sort(), definitions?.content.toString('hex')];
}
