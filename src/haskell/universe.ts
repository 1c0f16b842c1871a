import { digestOf } from '../system/digest.js';
import { bit, indexesInHex, indexesOf, union, type Bits } from './bits.js';
import { haveOneHead, type Instance } from './facts.js';
import { HeadIndex } from './head-index.js';
import { keeping, unifiable } from './terms.js';

/** What travels up a chain of imports without being named. */
export type ItemKind =
  /** An orphan class instance of the tree, or one that must be treated like it. */
  | 'orphan'
  /** Any other class instance of the tree. */
  | 'anchored'
  | 'installed'
  /** A family instance that is not an orphan. */
  | 'family'
  /** A family instance that is part of no fingerprint, but is loaded whenever its family can be used. */
  | 'watched'
  /** A COMPLETE pragma that matters only to those who name all its members. */
  | 'complete'
  /** Stands for the instances that a module has beyond those of its boot file. */
  | 'behind'
  /** Other orphan family instances, rules and COMPLETE pragmas, residues, and that a module has orphans or families. */
  | 'ambient'
  /** An import of an installed module, which stands for the instances that it brings. */
  | 'import'
  /** A generated orphan rule. */
  | 'specialisation'
  /** A module of another unit that a compile loads. It travels only within a component. */
  | 'loaded';

export interface ItemSpec {
  readonly kind: ItemKind;
  /** The key of the module that declares it. */
  readonly module: string;
  /** For people. */
  readonly text: string;
  /** What must stay the same for it to be the same item. */
  readonly identity: string;
  readonly instance?: Instance;
  /** A boot file's instance is a promise of the real one, not its rival. */
  readonly promised?: true;
  readonly intrudes?: boolean;
  /** The class or family of an instance of the tree, or the function of a specialisation. */
  readonly subject?: string;
  /** Of a COMPLETE pragma. */
  readonly members?: readonly string[];
}

export interface Item extends ItemSpec {
  readonly index: number;
  readonly hash: bigint;
}

/**
 * Items in a set whose heads overlap that of another in it, if only where a functional dependency starts, and those
 * among them whose heads are equal.
 */
export interface Contest {
  readonly overlapping: Bits;
  readonly rivals: Bits;
}

/** For an item that has an instance. */
export function isOfFamily(kind: ItemKind): boolean {
  return kind === 'family' || kind === 'watched' || kind === 'ambient';
}

const CHUNK_DIGITS = 64;

/**
 * Numbers every item of a build, so that a set of them is a bit for each and sets can be shared. A set's digest is the
 * exclusive or of its items' hashes: it does not depend on the numbering, and is remembered in chunks that sets share.
 */
export class Universe {
  readonly masks: Record<ItemKind, Bits> = {
    orphan: 0n,
    anchored: 0n,
    installed: 0n,
    family: 0n,
    watched: 0n,
    complete: 0n,
    behind: 0n,
    ambient: 0n,
    import: 0n,
    loaded: 0n,
    specialisation: 0n,
  };
  /** Instances of the tree with the head of an installed one. */
  rivalsOfInstalled = 0n;
  promised = 0n;
  /** Instances that are declared with their class, and so are part of its fingerprint. */
  withClass = 0n;
  intruders = 0n;
  private readonly bySubject = new Map<string, Bits>();
  readonly heads = new HeadIndex<Item>();
  private readonly items: Item[] = [];
  private readonly byIdentity = new Map<string, Item>();
  private readonly chunks = new Map<string, bigint>();
  private readonly opponents = new Map<number, { overlapping: Bits; rivals: Bits }>();
  private readonly contests = new Map<string, Contest>();
  private contested = 0n;

  add(specs: readonly ItemSpec[]): Bits {
    let bits = 0n;
    for (const spec of specs) bits |= bit(this.intern(spec).index);
    return bits;
  }

  about(subjects: readonly string[]): Bits {
    return union(subjects.map((subject) => this.bySubject.get(subject) ?? 0n));
  }

  itemsOf(bits: Bits): Item[] {
    return indexesOf(bits).flatMap((index) => this.items[index] ?? []);
  }

  all(): readonly Item[] {
    return this.items;
  }

  digest(bits: Bits): string {
    const hex = bits.toString(16);
    let sum = 0n;
    for (let end = hex.length, first = 0; end > 0; end -= CHUNK_DIGITS, first += CHUNK_DIGITS * 4) {
      const digits = hex.slice(Math.max(0, end - CHUNK_DIGITS), end);
      const key = `${first}:${digits}`;
      let part = this.chunks.get(key);
      if (part === undefined) {
        part = indexesInHex(digits, first).reduce((hash, index) => hash ^ (this.items[index]?.hash ?? 0n), 0n);
        this.chunks.set(key, part);
      }
      sum ^= part;
    }
    return sum.toString(16);
  }

  contest(set: Bits): Contest {
    const bits = set & this.contested;
    const key = bits.toString(16);
    let contest = this.contests.get(key);
    if (contest === undefined) {
      let [overlapping, rivals] = [0n, 0n];
      for (const opponents of indexesOf(bits).map((index) => this.opponents.get(index))) {
        overlapping |= opponents?.overlapping ?? 0n;
        rivals |= opponents?.rivals ?? 0n;
      }
      this.contests.set(key, (contest = { overlapping: overlapping & bits, rivals: rivals & bits }));
    }
    return contest;
  }

  /** The items that overlap any of these, and those that have the head of one. */
  opponentsOf(bits: Bits): Contest {
    const found = indexesOf(bits & this.contested).flatMap((index) => this.opponents.get(index) ?? []);
    return {
      overlapping: found.reduce((all, { overlapping }) => all | overlapping, 0n),
      rivals: found.reduce((all, { rivals }) => all | rivals, 0n),
    };
  }

  private intern(spec: ItemSpec): Item {
    const identity = `${spec.kind} ${spec.module} ${spec.identity}`;
    const key = `${identity} ${spec.instance?.name ?? ''} ${spec.instance?.installed ?? ''}`;
    let item = this.byIdentity.get(key);
    if (item === undefined) {
      item = { ...spec, index: this.items.length, hash: BigInt(`0x${digestOf(identity).slice(0, 32)}`) };
      this.items.push(item);
      this.byIdentity.set(key, item);
      this.masks[item.kind] |= bit(item.index);
      if (item.intrudes) this.intruders |= bit(item.index);
      if (item.subject !== undefined) this.bySubject.set(item.subject, this.about([item.subject]) | bit(item.index));
      if (item.promised) this.promised |= bit(item.index);
      if (item.kind === 'anchored' && item.instance?.head[0].startsWith(`${item.module} `))
        this.withClass |= bit(item.index);
      if (item.instance?.installed === 'rival') this.rivalsOfInstalled |= bit(item.index);
      if (item.instance !== undefined) this.findOpponents(item, item.instance);
    }
    return item;
  }

  private findOpponents(item: Item, instance: Instance): void {
    const { head, determinants } = instance;
    for (const key of determinants?.map((positions) => keeping(head, positions)) ?? [head]) {
      for (const other of this.heads.neighboursOf(key)) {
        if (other.instance === undefined || !unifiable(key, other.instance.head)) continue;
        if (item.module === other.module && item.promised !== other.promised) continue;
        const areRivals = haveOneHead(instance, other.instance);
        this.oppose(item, other, areRivals);
        this.oppose(other, item, areRivals);
      }
    }
    this.heads.add(head, item);
  }

  private oppose(item: Item, other: Item, areRivals: boolean): void {
    const opponents = this.opponents.get(item.index) ?? { overlapping: 0n, rivals: 0n };
    opponents.overlapping |= bit(other.index);
    // Equal family instances are allowed, and no dictionary is at stake.
    if (areRivals && !isOfFamily(other.kind)) opponents.rivals |= bit(other.index);
    this.opponents.set(item.index, opponents);
    this.contested |= bit(item.index);
  }
}
