import type { Driver } from './driver.js';
import { PlainDriver } from './plain-driver.js';
import type { Toolchain } from './toolchain.js';
import { WorkerDriver } from './worker-driver.js';
import { WorkerProgram } from './worker-program.js';

export interface ChosenDriver {
  readonly driver: Driver;
  /** Stands for the compiler and the way it is driven: results under different identities are never mixed. */
  readonly identity: string;
  /** Why it is the plain driver, if the user did not ask for that. */
  readonly obstacle?: string;
}

/** Keeps drivers, and so workers, from one build of a process to the next. */
export class Drivers {
  /** Set when the worker has just failed to build. */
  obstacle: string | undefined;
  private readonly workers = new Map<string, WorkerDriver>();

  constructor(
    private readonly kind: Driver['kind'],
    private readonly jobs: number,
    private readonly onNote: (text: string) => void,
  ) {}

  choose(toolchain: Toolchain, isInTree: boolean): ChosenDriver {
    const plain = { driver: new PlainDriver(toolchain.ghc, this.jobs), identity: `${toolchain.identity} plain` };
    if (isInTree || this.kind === 'plain') return plain;
    const announce = (): void => this.onNote(`building the worker for GHC ${toolchain.version}, once`);
    const driver =
      this.workers.get(toolchain.identity) ??
      new WorkerDriver(toolchain, new WorkerProgram(toolchain), this.jobs, announce);
    this.workers.set(toolchain.identity, driver);
    const obstacle = this.obstacle ?? driver.program.knownObstacle;
    return obstacle === undefined
      ? { driver, identity: `${toolchain.identity} ${driver.program.version}` }
      : { ...plain, obstacle };
  }

  close(): void {
    for (const driver of this.workers.values()) driver.close();
  }
}
