/** The record that an install leaves in its prefix. */
import { lstatSync, readlinkSync } from 'node:fs';
import { isAbsolute, join, normalize } from 'node:path';
import { UserError } from '../../system/errors.js';
import { digestOfFile } from '../../system/file-digest.js';
import { namesIn } from '../../system/observations.js';
import { readIfPresent } from '../../system/whole-files.js';

export const MANIFESTS = 'lib/hbuild';
export const MANIFEST_FORMAT = 1;

/** What installs of one tree put in a prefix. Paths are relative to the prefix. */
export interface Manifest {
  readonly format: number;
  readonly packages: readonly string[];
  /** A file has two fingerprints while it is being replaced. */
  readonly files: readonly (readonly [path: string, fingerprint: string])[];
  /** Those that were not there before. */
  readonly directories: readonly string[];
}

export function linkFingerprint(target: string): string {
  return `-> ${target}`;
}

/** Undefined unless a file or a link is there. */
export async function fingerprintOf(path: string): Promise<string | undefined> {
  try {
    const stats = lstatSync(path);
    if (stats.isSymbolicLink()) return linkFingerprint(readlinkSync(path));
    return stats.isFile() ? await digestOfFile(path, stats.size) : undefined;
  } catch {
    return undefined;
  }
}

/** The manifests of a prefix, by path. */
export function readManifests(prefix: string): Map<string, Manifest> {
  const names = (namesIn(join(prefix, MANIFESTS)) ?? []).filter((name) => name.endsWith('.manifest'));
  return new Map(names.map((name) => [join(MANIFESTS, name), readManifest(join(prefix, MANIFESTS, name))]));
}

function readManifest(file: string): Manifest {
  const staysInside = (path: string): boolean => !isAbsolute(path) && !/^\.\.?(\/|$)/.test(normalize(path));
  try {
    const manifest = JSON.parse(readIfPresent(file) ?? '') as Manifest;
    const paths = [...manifest.files.map(([path]) => path), ...manifest.directories];
    if (manifest.format === MANIFEST_FORMAT && Array.isArray(manifest.packages) && paths.every(staysInside))
      return manifest;
  } catch {
    // Reported below.
  }
  throw new UserError('this record of an install is damaged, or from another version of hbuild', {
    at: { file },
    hint: 'remove it, and install again to get a new one',
  });
}
