import { parseHeader, type Header } from '../haskell/header.js';
import { SourceError } from '../haskell/lexer.js';
import { BuildError } from '../system/errors.js';
import type { Plan } from './plan.js';

/** What a module's text says about how to build it. */
export interface Reading {
  readonly header: Header;
  /** Of the text after preprocessing. */
  readonly digest: string;
  readonly hasAnnotations: boolean;
  readonly includesC: boolean;
  readonly importsC: boolean;
  readonly exportsToC: boolean;
}

export function sourceErrorIn(plan: Plan, path: string, error: SourceError): BuildError {
  const { file, line, column } = error.at;
  return new BuildError(error.message, {
    at: { file: file === undefined ? path : plan.inPackage(plan.context.places.local(file)), line, column },
  });
}

export function readModule(plan: Plan, path: string, text: string, flags: readonly string[], digest: string): Reading {
  try {
    return {
      header: parseHeader(text, flags).header,
      digest,
      hasAnnotations: /\{-#\s*ANN\b/i.test(text),
      includesC: /\bforeign\s+import\s+capi\b/.test(text),
      importsC: /\bforeign\s+import\b/.test(text),
      exportsToC: /\bforeign\s+export\b/.test(text),
    };
  } catch (error) {
    throw error instanceof SourceError ? sourceErrorIn(plan, path, error) : error;
  }
}
