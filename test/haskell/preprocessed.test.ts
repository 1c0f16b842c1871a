import { describe, expect, it } from 'vitest';
import { readMarkers } from '../../src/haskell/preprocessed.js';

const essence = (...lines: string[]): string => readMarkers(['# 1 "M.hs"', ...lines].join('\n')).essence;

describe('preprocessed text', () => {
  it('does not change with a header that only defines macros', () => {
    const including = (...header: string[]): string =>
      essence('import A', '# 1 "h.h" 1', ...header, '# 3 "M.hs" 2', 'x');
    expect(including('', '  ')).toBe(including(' '));
  });

  it.each(['x = [raw|a', 'x = [Q.é|a', 'x = """a'])('changes with any blank space or marker after %s', (opening) => {
    const variants = [[''], ['  '], ['', ''], ['# 3 "M.hs"'], ['# 1 "h.h"', '', '# 3 "M.hs"']];
    expect(new Set(variants.map((lines) => essence(opening, ...lines, 'b'))).size).toBe(variants.length);
  });

  it('changes with code that follows a LINE pragma', () => {
    expect(essence('{-# LINE 1 "a" #-} x = 1')).not.toBe(essence('{-# LINE 1 "a" #-} x = 2'));
  });

  it('changes with the lines before a LINE pragma, which may be in a comment', () => {
    const commented = (...lines: string[]): string => essence('{-', ...lines, '{-# LINE 9 "a" #-}', '-}', 'x');
    expect(commented()).not.toBe(commented(''));
  });

  it('names files as GCC and Clang spell them', () => {
    const { files } = readMarkers('# 1 "caf\\303\\251.h" 1\n# 1 "日\\\\\\"本.h"\n');
    expect(files).toEqual(['café.h', '日\\"本.h']);
  });
});
