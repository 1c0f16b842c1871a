import { UserError } from '../system/errors.js';

export const DEFAULT_MAX_BYTES = 5 * 1024 ** 3;

/** The bytes in a size such as `500M`, `1.5GiB` or `4096`. Units are powers of 1024. */
export function parseSize(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(?:i?b)?|b)?$/.exec(text.trim().toLowerCase()) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** (unit === undefined ? 0 : 'kmgt'.indexOf(unit) + 1));
  if (Number.isSafeInteger(bytes)) return bytes;
  throw new UserError(`${JSON.stringify(text)} is not a cache size`, { hint: 'write a size such as 500M or 5G' });
}
