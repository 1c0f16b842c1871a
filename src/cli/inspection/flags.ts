export const INSPECTION_FLAGS = {} as const;
