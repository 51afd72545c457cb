// Types of validators.cjs, which scripts/compile-schemas.js writes at build time.
export interface Validate {
  (value: unknown): boolean;
  errors?: { keyword: string; instancePath: string; params: Record<string, unknown>; message?: string }[] | null;
}
export const object: Validate;
export const project: Validate;
export const schemas: Record<'object' | 'project', object>;
