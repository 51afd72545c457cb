// An entry of its own, `@cfg/core/metadata`, so that only a command that reads pipelines loads their large schema.
import compiled from '../../generated/metadata.cjs';
import type { Schema, Validator } from './schema.js';

/** The kinds of metadata fence that the pipeline schema defines. */
export type MetadataShape =
  | 'block'
  | 'etlItem'
  | 'qualityRule'
  | 'stackedBlock'
  | 'fragment'
  | 'syncBlock'
  | 'exportItem'
  | 'scriptItem'
  | 'actionItem'
  | 'mailItem'
  | 'logsBlock'
  | 'requiresItem';

export function metadataValidator(shape: MetadataShape): Validator {
  return { schema: { ...compiled.schemas.pipeline, $ref: `#/definitions/${shape}` }, validate: compiled[shape] };
}

/** The keys of all kinds at once, for reading a fence before its kind is known. */
export function anyMetadataSchema(): Schema {
  const { definitions = {} }: Schema = compiled.schemas.pipeline;
  return {
    definitions,
    properties: Object.assign({}, ...Object.values(definitions).map((definition) => definition.properties)),
  };
}
