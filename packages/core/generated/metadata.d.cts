// Types of metadata.cjs, which scripts/compile-schemas.js writes at build time.
import type { Validate } from './validators.cjs';

export const block: Validate;
export const etlItem: Validate;
export const qualityRule: Validate;
export const stackedBlock: Validate;
export const fragment: Validate;
export const exportItem: Validate;
export const scriptItem: Validate;
export const actionItem: Validate;
export const mailItem: Validate;
export const syncBlock: Validate;
export const logsBlock: Validate;
export const requiresItem: Validate;
export const schemas: Record<'pipeline', object>;
