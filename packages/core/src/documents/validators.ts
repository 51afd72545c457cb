import compiled from '../../generated/validators.cjs';
import type { Validator } from './schema.js';

/** The schemas of schemas/, compiled by ajv at build time. */
export const validators: Readonly<Record<'object' | 'project', Validator>> = {
  object: { schema: compiled.schemas.object, validate: compiled.object },
  project: { schema: compiled.schemas.project, validate: compiled.project },
};
