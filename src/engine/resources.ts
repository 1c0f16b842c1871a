import { UserError } from '../system/errors.js';
import type { Resource } from './types.js';

interface Pool {
  readonly held: Set<Claim>;
  readonly queue: Claim[];
}

interface Claim {
  readonly amount: number;
  grant(): void;
}

/** Shares out resources in one build. First come, first served, so that a large claim does not starve. */
export class Resources {
  private readonly pools = new Map<string, Pool>();

  async use<V>({ name, capacity }: Resource, amount: number, work: () => Promise<V>): Promise<V> {
    if (!(amount >= 0 && amount <= capacity)) {
      throw new UserError(`cannot take ${amount} of the resource ${name}, whose capacity is ${capacity}`);
    }
    const pool = this.pools.get(name) ?? { held: new Set(), queue: [] };
    this.pools.set(name, pool);
    const claim = await new Promise<Claim>((resolve) => {
      const waiting: Claim = { amount, grant: () => resolve(waiting) };
      pool.queue.push(waiting);
      grantClaims(pool, capacity);
    });
    try {
      return await work();
    } finally {
      pool.held.delete(claim);
      grantClaims(pool, capacity);
    }
  }
}

function grantClaims({ held, queue }: Pool, capacity: number): void {
  let taken = [...held].reduce((sum, claim) => sum + claim.amount, 0);
  for (let claim = queue[0]; claim !== undefined && taken + claim.amount <= capacity; claim = queue[0]) {
    queue.shift();
    held.add(claim);
    taken += claim.amount;
    claim.grant();
  }
}
