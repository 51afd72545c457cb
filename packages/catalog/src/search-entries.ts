/** An object or a pipeline as search.js holds it. `about` is its description, owner and tags. */
export type SearchPage = readonly [
  kind: 'Object' | 'Pipeline',
  name: string,
  page: string,
  about: string,
  fields: readonly SearchField[],
];

/** The page's nth field has the id `field-n`. `alias` is its name in the source. */
export type SearchField = readonly [name: string, datatype: string, alias: string, about: string];
