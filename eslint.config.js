import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

/** A layer may import only those before it. */
const LAYERS = ['system', 'engine', 'cache', 'cabal', 'config', 'haskell', 'ghc', 'rules', 'report', 'cli'];

function layerRules(layer, index) {
  const later = LAYERS.slice(index + 1).join('|');
  const exception = layer === 'rules' ? '(?!report.events[.]js$)' : '';
  // A selector's pattern cannot hold a slash.
  const path = `^([.][.]\\x2f)+${exception}(${later})\\x2f`;
  const message = `${layer} may import only: ${LAYERS.slice(0, index).join(', ') || 'itself'}`;
  return {
    files: [`src/${layer}/**`],
    rules: { 'no-restricted-syntax': ['error', { selector: `[source.value=/${path}/]`, message }] },
  };
}

export default defineConfig(
  { ignores: ['dist', '**/_build', '**/dist-newstyle'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: { console: 'readonly', process: 'readonly', URL: 'readonly' } },
    rules: {
      eqeqeq: 'error',
      // Terminal escapes and NUL separators are matched on purpose.
      'no-control-regex': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['src/**/*.ts', 'test/**/*.ts'],
    languageOptions: { parserOptions: { project: 'tsconfig.json', tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
    },
  },
  {
    files: ['src/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  LAYERS.slice(0, -1).map(layerRules),
);
