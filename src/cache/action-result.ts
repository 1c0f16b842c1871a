/**
 * As much of the Remote Execution API's `ActionResult` message as the cache uses:
 *
 *     ActionResult { repeated OutputFile output_files = 2 }
 *     OutputFile   { string path = 1; Digest digest = 2 }
 *     Digest       { string hash = 1; int64 size_bytes = 2 }
 */
import { isDigest, type Blob } from './manifest.js';

export interface NamedBlob extends Blob {
  readonly path: string;
}

type Field = readonly [number: number, value: number | Buffer];

const VARINT = 0;
const LENGTH_DELIMITED = 2;
const FIXED_WIDTHS: Readonly<Record<number, number>> = { 1: 8, 5: 4 };

export function encodeActionResult(files: readonly NamedBlob[]): Buffer {
  return Buffer.concat(
    files.map(({ path, digest, size }) => {
      const blob = Buffer.concat([field(1, Buffer.from(digest)), field(2, size)]);
      return field(2, Buffer.concat([field(1, Buffer.from(path)), field(2, blob)]));
    }),
  );
}

/** Undefined if the message is malformed. Fields that servers add are skipped. */
export function decodeActionResult(message: Buffer): NamedBlob[] | undefined {
  try {
    return fieldsOf(message)
      .filter(([number]) => number === 2)
      .map(([, value]) => {
        const file = new Map(fieldsOf(bytesOf(value)));
        const blob = new Map(fieldsOf(bytesOf(file.get(2))));
        const digest = bytesOf(blob.get(1)).toString();
        const size = blob.get(2) ?? 0;
        if (!isDigest(digest) || typeof size !== 'number') throw new RangeError('malformed digest');
        return { path: bytesOf(file.get(1)).toString(), digest, size };
      });
  } catch {
    return undefined;
  }
}

function field(number: number, value: number | Buffer): Buffer {
  if (typeof value === 'number') return Buffer.concat([varint(number * 8 + VARINT), varint(value)]);
  return Buffer.concat([varint(number * 8 + LENGTH_DELIMITED), varint(value.length), value]);
}

function varint(value: number): Buffer {
  const bytes: number[] = [];
  let rest = value;
  for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push(128 + (rest % 128));
  return Buffer.from([...bytes, rest]);
}

function fieldsOf(message: Buffer): Field[] {
  let offset = 0;
  const readVarint = (): number => {
    for (let value = 0, shift = 0; shift < 70; shift += 7) {
      const byte = message.readUInt8(offset++);
      value += (byte % 128) * 2 ** shift;
      if (byte < 128) return value;
    }
    throw new RangeError('overlong varint');
  };
  const readBytes = (length: number | undefined): Buffer => {
    if (length === undefined || offset + length > message.length) throw new RangeError('malformed field');
    offset += length;
    return message.subarray(offset - length, offset);
  };
  const fields: Field[] = [];
  while (offset < message.length) {
    const tag = readVarint();
    const type = tag % 8;
    const width = type === LENGTH_DELIMITED ? readVarint() : FIXED_WIDTHS[type];
    fields.push([Math.floor(tag / 8), type === VARINT ? readVarint() : readBytes(width)]);
  }
  return fields;
}

function bytesOf(value: number | Buffer | undefined): Buffer {
  if (!Buffer.isBuffer(value)) throw new RangeError('missing field');
  return value;
}
