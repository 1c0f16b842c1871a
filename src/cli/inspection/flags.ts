export const INSPECTION_FLAGS = {
  format: { value: 'NAME', choices: ['dot', 'mermaid'], for: ['graph'], help: 'the notation' },
  'complete-setting': { value: 'PREFIX', for: ['autocomplete'], help: 'what the keys start with' },
} as const;
