/** One description of a YAML value, which gives both its validator and its JSON Schema. */
import { UserError, type Location } from '../system/errors.js';
import { didYouMean } from '../system/nearest.js';
import type { YamlNode } from './yaml.js';

export interface Shape<T> {
  readonly schema: Readonly<Record<string, unknown>>;
  read(node: YamlNode): T;
}

export type ValueOf<S> = S extends Shape<infer T> ? T : never;

export interface Named {
  readonly name: string;
  readonly at: Location;
}

function mismatch(expected: string, node: YamlNode): UserError {
  const kinds = { empty: 'nothing', list: 'a list', map: 'a mapping' };
  const found = node.kind === 'text' ? JSON.stringify(node.text) : kinds[node.kind];
  return new UserError(`expected ${expected}, found ${found}`, { at: node.at });
}

export function unknownName(what: string, name: string, valid: Iterable<string>, at?: Location): UserError {
  // Comparing a runaway word in full would be slow and tell nobody anything.
  const shown = name.slice(0, 200);
  return new UserError(`unknown ${what} ${JSON.stringify(shown)}`, { at, hint: didYouMean(shown, valid) });
}

export function text(expected: string, pattern?: RegExp): Shape<string> {
  return {
    schema: { type: ['string', 'number'], minLength: 1, ...(pattern && { pattern: pattern.source }) },
    read(node) {
      if (node.kind !== 'text' || node.text === '' || node.text.includes('\0') || pattern?.test(node.text) === false) {
        throw mismatch(expected, node);
      }
      return node.text;
    },
  };
}

/** One of the table's keys, read as its value. */
export function choice<T>(what: string, table: Readonly<Record<string, T>>): Shape<T> {
  const names = Object.keys(table);
  return {
    schema: { enum: names },
    read(node) {
      if (node.kind !== 'text') throw mismatch(`a ${what}`, node);
      if (!Object.hasOwn(table, node.text)) throw unknownName(what, node.text, names, node.at);
      return table[node.text] as T;
    },
  };
}

export function oneOf<T extends string>(what: string, names: readonly T[]): Shape<T> {
  return choice(what, Object.fromEntries(names.map((name) => [name, name])));
}

export const boolean: Shape<boolean> = {
  ...convert(text('true or false', /^(true|false)$/i), (word) => word.toLowerCase() === 'true'),
  schema: { type: 'boolean' },
};

/** `2`, `stage2` or Hadrian's `Stage2`. */
export function stageNumber(first: number, last: number): Shape<number> {
  const word = text(`a stage from ${first} to ${last}`, new RegExp(`^([Ss]tage)?[${first}-${last}]$`));
  return {
    ...convert(word, (name) => Number(name.at(-1))),
    schema: {
      anyOf: [
        { type: 'integer', minimum: first, maximum: last },
        { ...word.schema, type: 'string' },
      ],
    },
  };
}

export function convert<A, B>(shape: Shape<A>, change: (value: A, at: Location) => B): Shape<B> {
  return { schema: shape.schema, read: (node) => change(shape.read(node), node.at) };
}

export function named(shape: Shape<string>): Shape<Named> {
  return convert(shape, (name, at) => ({ name, at }));
}

export function described<T>(description: string, shape: Shape<T>): Shape<T> {
  return { ...shape, schema: { description, ...shape.schema } };
}

/** A list; a single item needs no brackets. */
export function list<T>(item: Shape<T>): Shape<T[]> {
  return {
    schema: { anyOf: [{ type: 'array', items: item.schema }, item.schema] },
    read: (node) => (node.kind === 'list' ? node.items : [node]).map((each) => item.read(each)),
  };
}

/** A mapping whose keys the user chooses. */
export function dictionary<T>(key: Shape<string>, value: Shape<T>): Shape<(Named & { readonly value: T })[]> {
  return {
    schema: { type: 'object', propertyNames: key.schema, additionalProperties: value.schema },
    read(node) {
      if (node.kind !== 'map') throw mismatch('a mapping', node);
      return node.entries.map(({ key: name, at, value: content }) => ({
        name: key.read({ kind: 'text', text: name, at }),
        at,
        value: value.read(content),
      }));
    },
  };
}

/** A mapping with fixed keys, all optional. A key left without a value counts as absent. */
export function record<F extends Record<string, Shape<unknown>>>(
  fields: F,
): Shape<{ readonly [K in keyof F]?: ValueOf<F[K]> }> {
  const properties = Object.fromEntries(Object.entries(fields).map(([key, shape]) => [key, shape.schema]));
  return {
    schema: { type: 'object', properties, additionalProperties: false },
    read(node) {
      if (node.kind === 'empty') return {};
      if (node.kind !== 'map') throw mismatch(`a mapping with any of ${Object.keys(fields).join(', ')}`, node);
      const result: Record<string, unknown> = {};
      for (const { key, at, value } of node.entries) {
        const shape = Object.hasOwn(fields, key) ? fields[key] : undefined;
        if (!shape) throw unknownName('field', key, Object.keys(fields), at);
        if (value.kind !== 'empty') result[key] = shape.read(value);
      }
      return result as { [K in keyof F]?: ValueOf<F[K]> };
    },
  };
}
