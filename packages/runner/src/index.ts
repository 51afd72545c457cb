export * from './check-pipeline.js';
export * from './import/import-tables.js';
export type * from './import/outcome.js';
export type * from './logs/log-record.js';
export * from './outline/pipeline-outline.js';
export * from './run/run-pipeline.js';
export { terminated } from './run/step-run.js';
export { progressLabel } from './sync/sync-log.js';
export * from './sync/sync-objects.js';
