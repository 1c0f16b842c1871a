import { UserError, type Location } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import { yamlReader } from './yaml-file.js';

export type Path = readonly (string | number)[];

/** A stack.yaml or a snapshot, read by path, with located errors. */
export class StackFile {
  constructor(
    readonly file: string,
    private readonly value: unknown,
    readonly locate: (path: Path) => Location,
  ) {}

  get(path: Path): unknown {
    return path.reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], this.value) ?? undefined;
  }

  indices(...path: Path): number[] {
    const value = this.get(path) ?? [];
    return Array.isArray(value) ? [...value.keys()] : this.fail(path, 'a list');
  }

  keys(...path: Path): string[] {
    const value = this.get(path) ?? {};
    return typeof value === 'object' && !Array.isArray(value) ? Object.keys(value) : this.fail(path, 'a mapping');
  }

  text(...path: Path): string {
    const value = this.get(path);
    return typeof value === 'string' || typeof value === 'number' ? String(value) : this.fail(path, 'a string');
  }

  texts(...path: Path): string[] {
    return this.indices(...path).map((index) => this.text(...path, index));
  }

  boolean(...path: Path): boolean {
    const value = String(this.get(path));
    return /^(true|false|yes|no|on|off)$/i.test(value) ? /^(t|y|on)/i.test(value) : this.fail(path, 'true or false');
  }

  private fail(path: Path, expected: string): never {
    throw new UserError(`${path.join('.') || 'the file'} must be ${expected}`, { at: this.locate(path) });
  }
}

export async function readStackFile(file: string, inputs: Inputs): Promise<StackFile> {
  const { document, locate } = (await yamlReader())(inputs.text(file) ?? '', file);
  try {
    return new StackFile(file, document.toJS({ maxAliasCount: -1 }), locate);
  } catch (error) {
    throw new UserError(error instanceof Error ? error.message : 'bad YAML', { at: locate([]) });
  }
}
