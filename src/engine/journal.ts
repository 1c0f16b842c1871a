/**
 * A map of strings that survives a crash at any byte. The file is a header line and then frames, only ever appended:
 *
 *     <bytes of payload> <checksum>\n<payload>
 *
 * A payload has a line for each change: a JSON string as the key, a tab, and the value (empty: removed). Values stay
 * unparsed here, so loading costs one checksum and one pass over the lines.
 */
import { createHash } from 'node:crypto';
import {
  appendFileSync,
  closeSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { attempt, BuildError, errorCode } from '../system/errors.js';
import { observe } from '../system/observations.js';

const HEADER = Buffer.from('hbuild journal 3\n');
/** Has the same layout, but its rules may have missed inputs. */
const EARLIER_HEADER = Buffer.from('hbuild journal 2\n');
const CHECKSUM_LENGTH = 16;
const NEWLINE = 10;
/** Outdated changes and frames slow loading. They may number this many, or a quarter of the entries. */
const TOLERATED_WASTE = 200;
/** Entries in a frame of a compacted journal. One frame for all would take several times the file's size in memory. */
const COMPACT_FRAME = 500;

export class Journal {
  private entries = new Map<string, string>();
  private unwritten: string[] = [];
  /** The length of the file's sound beginning, and the number of changes and frames in it. */
  private soundBytes = 0;
  private changes = 0;
  private frames = 0;
  private descriptor: number | undefined;
  private stampWhenReleased: string | null | undefined;
  private failure: BuildError | undefined;

  constructor(private readonly path: string) {}

  /** Reads the file, unless it is as this process left it. */
  load(): void {
    this.failure = undefined;
    if (observe('stamp', this.path) === this.stampWhenReleased) return;
    this.forget();
    const bytes = attempt(() => readFileSync(this.path));
    if (bytes === undefined) return;
    const header = bytes.subarray(0, HEADER.length);
    if (!header.equals(HEADER) && !header.equals(EARLIER_HEADER)) return;
    let next: number | undefined = HEADER.length;
    while (next !== undefined) {
      this.soundBytes = next;
      next = this.readFrame(bytes, next);
    }
    if (header.equals(EARLIER_HEADER)) this.upgrade();
  }

  get(key: string): string | undefined {
    return this.entries.get(key);
  }

  keys(): Iterable<string> {
    return this.entries.keys();
  }

  /** `value` has no line break. An empty one removes the key. */
  set(key: string, value: string): void {
    if ((this.entries.get(key) ?? '') === value) return;
    this.apply(key, value);
    this.unwritten.push(lineOf(key, value));
  }

  /** Appends the changes so far, as one frame. */
  flush(): void {
    if (this.unwritten.length === 0) return;
    const frame = frameOf(this.unwritten);
    const bytes = this.soundBytes === 0 ? Buffer.concat([HEADER, frame]) : frame;
    try {
      if (this.descriptor === undefined) {
        mkdirSync(dirname(this.path), { recursive: true });
        this.descriptor = openSync(this.path, 'a');
        ftruncateSync(this.descriptor, this.soundBytes);
      }
      writeFileSync(this.descriptor, bytes);
    } catch (error) {
      // Opening the file again cuts off whatever part of the frame was written.
      this.closeFile();
      const code = errorCode(error) ?? 'unknown error';
      const full = code === 'ENOSPC' || code === 'EDQUOT';
      const hint = full ? 'the disk is full; free some space and build again' : undefined;
      throw (this.failure ??= new BuildError(`cannot write the journal (${code})`, { at: { file: this.path }, hint }));
    }
    this.soundBytes += bytes.length;
    this.frames++;
    this.unwritten = [];
  }

  /** Ends a build. Other processes may use the file until the next `load`. */
  release(): void {
    this.closeFile();
    if (this.unwritten.length > 0) return this.forget();
    const waste = this.changes - this.entries.size + this.frames;
    if (waste > Math.max(TOLERATED_WASTE, this.entries.size / 4)) this.compact();
    this.stampWhenReleased = observe('stamp', this.path);
  }

  forget(): void {
    this.entries = new Map();
    this.unwritten = [];
    this.soundBytes = this.changes = this.frames = 0;
    this.stampWhenReleased = undefined;
  }

  /**
   * Retracts every rule (see `Records`), so that each runs again while `clean` still knows its outputs. The next flush
   * writes the whole file anew.
   */
  private upgrade(): void {
    const { entries } = this;
    this.forget();
    for (const [key, value] of entries) {
      this.set(key, value);
      if (key.startsWith('r')) this.set(`x${key.slice(1)}`, '1');
    }
  }

  /** Applies a frame and gives its end, if it is whole. */
  private readFrame(bytes: Buffer, offset: number): number | undefined {
    const start = bytes.indexOf(NEWLINE, offset) + 1;
    if (start === 0) return undefined;
    const [length, checksum] = bytes.toString('latin1', offset, start - 1).split(' ');
    const end = start + Number(length);
    if (!(end > start && end <= bytes.length) || checksumOf(bytes.subarray(start, end)) !== checksum) return undefined;
    for (const line of bytes.toString('utf8', start, end - 1).split('\n')) {
      const tab = line.indexOf('\t');
      const key = line.slice(1, tab - 1);
      this.apply(key.includes('\\') ? (JSON.parse(`"${key}"`) as string) : key, line.slice(tab + 1));
    }
    this.frames++;
    return end;
  }

  private apply(key: string, value: string): void {
    this.changes++;
    if (value === '') this.entries.delete(key);
    else this.entries.set(key, value);
  }

  private compact(): void {
    const entries = [...this.entries];
    const temporary = `${this.path}.new`;
    let [bytes, frames] = [HEADER.length, 0];
    try {
      writeFileSync(temporary, HEADER);
      for (let start = 0; start < entries.length; start += COMPACT_FRAME, frames++) {
        const frame = frameOf(entries.slice(start, start + COMPACT_FRAME).map(([key, value]) => lineOf(key, value)));
        appendFileSync(temporary, frame);
        bytes += frame.length;
      }
      renameSync(temporary, this.path);
      [this.soundBytes, this.changes, this.frames] = [bytes, entries.length, frames];
    } catch {
      // The long journal is still sound.
      rmSync(temporary, { force: true, recursive: true });
    }
  }

  private closeFile(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

function lineOf(key: string, value: string): string {
  return `${JSON.stringify(key)}\t${value}\n`;
}

function frameOf(lines: readonly string[]): Buffer {
  const payload = Buffer.from(lines.join(''));
  return Buffer.concat([Buffer.from(`${payload.length} ${checksumOf(payload)}\n`), payload]);
}

/** Guards against accidents only, and SHA-1 is the quickest hash that every Node has. */
function checksumOf(payload: Uint8Array): string {
  return createHash('sha1').update(payload).digest('hex').slice(0, CHECKSUM_LENGTH);
}
