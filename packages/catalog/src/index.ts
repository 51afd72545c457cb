export type { Catalog } from './model.js';
export * from './read/read-catalog.js';
export * from './site.js';
export * from './write-site.js';
