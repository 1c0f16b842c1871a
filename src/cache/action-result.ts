/**
 * As much of the Remote Execution API's `ActionResult` message as the cache uses:
 *
 *     ActionResult { repeated OutputFile output_files = 2 }
 *     OutputFile   { string path = 1; Digest digest = 2 }
 *     Digest       { string hash = 1; int64 size_bytes = 2 }
 */
import { BinaryReader, BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { isDigest, type Blob } from './manifest.js';

export interface NamedBlob extends Blob {
  readonly path: string;
}

export function encodeActionResult(files: readonly NamedBlob[]): Buffer {
  const writer = new BinaryWriter();
  for (const { path, digest, size } of files) {
    writer.tag(2, WireType.LengthDelimited).fork().tag(1, WireType.LengthDelimited).string(path);
    writer.tag(2, WireType.LengthDelimited).fork().tag(1, WireType.LengthDelimited).string(digest);
    writer.tag(2, WireType.Varint).int64(size).join().join();
  }
  return Buffer.from(writer.finish());
}

/** Undefined if the message is malformed. Fields that servers add are skipped. */
export function decodeActionResult(message: Buffer): NamedBlob[] | undefined {
  try {
    return fieldsOf(message).flatMap(([number, value]) => {
      if (number !== 2) return [];
      const file = new Map(fieldsOf(bytesOf(value)));
      const blob = new Map(fieldsOf(bytesOf(file.get(2))));
      const [digest, size] = [bytesOf(blob.get(1)).toString(), blob.get(2) ?? 0];
      if (!isDigest(digest) || typeof size !== 'number') throw new RangeError('malformed digest');
      return { path: bytesOf(file.get(1)).toString(), digest, size };
    });
  } catch {
    return undefined;
  }
}

function fieldsOf(message: Buffer): [number, number | Uint8Array][] {
  const reader = new BinaryReader(message);
  const fields: [number, number | Uint8Array][] = [];
  while (reader.pos < reader.len) {
    const [number, type] = reader.tag();
    if (type === WireType.Varint) fields.push([number, Number(reader.uint64())]);
    else fields.push([number, type === WireType.LengthDelimited ? reader.bytes() : reader.skip(type, number)]);
  }
  return fields;
}

function bytesOf(value: number | Uint8Array | undefined): Buffer {
  if (typeof value !== 'object') throw new RangeError('missing field');
  return Buffer.from(value);
}
