import type { Catalog } from './model.js';
import type { SearchPage } from './search-entries.js';

const about = (description: string | undefined, owner: string | undefined, tags: readonly string[] = []): string =>
  [description, owner, ...tags.map((tag) => `#${tag}`)].filter(Boolean).join(' · ');

/** A script, since a page that is opened from a file may load scripts but may not fetch. */
export function searchScript({ objects, pipelines }: Catalog): string {
  const pages: SearchPage[] = [
    ...Array.from(objects.values(), ({ name, page, config, fields }): SearchPage => {
      const origin = config.source_object_name === name ? '' : `From ${config.source_object_name}`;
      return [
        'Object',
        name,
        page,
        about(about(config.description, origin), config.owner, config.tags),
        fields.map(({ target_name, source_name = target_name, datatype, exported, description, owner, tags }) => [
          target_name,
          exported ? datatype : `${datatype}, retired`,
          source_name === target_name ? '' : source_name,
          about(description, owner, tags),
        ]),
      ];
    }),
    ...pipelines.map(
      ({ name, page, blocks, documents }): SearchPage => [
        'Pipeline',
        name,
        page,
        blocks.map(({ heading, description }) => description ?? heading).join(' · '),
        documents
          .flatMap(({ fields }) => fields)
          .map((field) => [field.name, field.type ?? '', '', about(field.description, field.owner)]),
      ],
    ),
  ];
  // One string parses much sooner than the same as code.
  return `window.searchPages = JSON.parse(${JSON.stringify(JSON.stringify(pages))});\n`;
}
