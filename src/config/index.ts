export { listFlavours } from './flavours.js';
export { settingKeys } from './keys.js';
export { loadConfig, type ConfigRequest } from './load.js';
export { isSetting } from './settings.js';
export type * from './types.js';
export { readUserSettings, type UserSettings } from './user-settings.js';
