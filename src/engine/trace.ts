/** What one run of a rule has depended on and produced. */
import type { Digest } from '../system/digest.js';
import type { Files, Moment } from './files.js';
import { fileDigests, type Dependency, type Result } from './records.js';

export class Trace {
  readonly dependencies: Dependency[] = [];
  readonly outputs = new Map<string, Digest>();
  readonly start: Moment;
  /** False once it is known that the result must not be remembered. */
  sound = true;
  private readonly inputs: [name: string, digest: Digest | undefined][] = [];

  constructor(private readonly files: Files) {
    this.start = files.now();
  }

  dependOnFiles(names: readonly string[], digests: readonly (Digest | undefined)[]): void {
    this.dependencies.push(['files', fileDigests(names, digests)]);
    names.forEach((name, index) => this.inputs.push([name, digests[index]]));
  }

  async inputsHeld(): Promise<boolean> {
    for (const [name, digest] of this.inputs) {
      if (!(await this.files.holds(name, digest, this.start))) this.sound = false;
    }
    return this.sound;
  }

  result(value: unknown): Result {
    const outputs = fileDigests([...this.outputs.keys()], [...this.outputs.values()]);
    return { dependencies: this.dependencies, outputs, value };
  }
}
