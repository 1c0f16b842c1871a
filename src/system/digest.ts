import { createHash } from 'node:crypto';

/** SHA-256 in lower-case hex. */
export type Digest = string & { readonly brand: 'Digest' };

export function digestOf(content: string | Uint8Array): Digest {
  return createHash('sha256').update(content).digest('hex') as Digest;
}

export function digestOfValue(value: unknown): Digest {
  return digestOf(JSON.stringify(value) ?? 'undefined');
}
