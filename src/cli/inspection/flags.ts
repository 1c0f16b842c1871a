export const INSPECTION_FLAGS = {
  watch: { help: 'build again whenever something changes' },
} as const;
