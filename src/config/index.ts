export { listFlavours } from './flavours.js';
export { settingKeys } from './keys.js';
export { loadConfig, type ConfigRequest } from './load.js';
export { WAY_NAMES } from './predicate.js';
export { isSetting } from './settings.js';
export type * from './types.js';
export { readUserSettings, type UserSettings } from './user-settings.js';
export { WAYS } from './ways.js';
