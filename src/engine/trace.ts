import type { Digest } from '../system/digest.js';
import type { Files, Moment } from './files.js';
import type { Dependency } from './records.js';

/** What one run of a rule has depended on and produced. */
export class Trace {
  readonly dependencies: Dependency[] = [];
  readonly outputs = new Map<string, Digest>();
  readonly start: Moment;
  /** False once it is known that the result must not be remembered. */
  sound = true;

  constructor(private readonly files: Files) {
    this.start = files.now();
  }

  async inputsHeld(): Promise<boolean> {
    for (const dependency of this.dependencies) {
      if (dependency[0] !== 'files') continue;
      for (const [name, digest] of dependency[1]) {
        if (!(await this.files.holds(name, digest ?? undefined, this.start))) this.sound = false;
      }
    }
    return this.sound;
  }
}
