export const PRODUCT_FLAGS = {} as const;
