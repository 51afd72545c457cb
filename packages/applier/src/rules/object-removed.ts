import { type Diagnostic, displayPath, identity, place, SourceFile } from '@cfg/core';
import type { ConfigFile } from '../configs/read-config.js';
import { describeProvenance, objectNamePath, type Previous, PULL_FIRST } from './rule.js';

/** `previous` holds the earlier objects that are in scope. `known` tells whether a name existed before. */
export function* objectRemoved(
  previous: Iterable<Previous>,
  files: readonly ConfigFile[],
  known: (name: string) => boolean,
  cwd: string,
): Iterable<Diagnostic> {
  const present = new Set(files.map(({ candidate }) => identity(candidate?.config.target_object_name ?? '')));
  const unreadable = files.filter(({ candidate }) => !candidate?.config.target_object_name);
  for (const old of previous) {
    const name = old.config.target_object_name;
    if (present.has(identity(name))) continue;
    // Its file may just be one that does not parse, which has a finding of its own.
    if (unreadable.some(({ file, source }) => file === old.file || source?.text.includes(name))) continue;

    const renamed = files.find(
      ({ file, candidate }) =>
        candidate &&
        !known(candidate.config.target_object_name) &&
        (file === old.file || candidate.config.source_object_name === old.config.source_object_name),
    )?.candidate;
    if (renamed) {
      yield place(renamed.document, {
        code: 'object-removed',
        path: objectNamePath(renamed.config),
        message: `The object \`${name}\` is gone and \`${renamed.config.target_object_name}\` is new, which looks like a rename. A target name cannot change.`,
        remedy: `If only the source was renamed, keep \`target_object_name: ${name}\`. Otherwise keep the old config too, with \`exported: false\`.`,
      });
      continue;
    }
    const stored = old.provenance?.();
    const diagnostic = (old.document?.source ?? new SourceFile('', '')).diagnostic({
      code: 'object-removed',
      message: stored
        ? `The object \`${name}\` is in the registry (${describeProvenance(stored)}), but no file defines it. This checkout may be stale.`
        : `The object \`${name}\` is in ${old.origin}, but no file defines it now.`,
      remedy: `${stored ? `${PULL_FIRST} ` : ''}Objects are never removed. To retire it, put its file back with \`exported: false\`.`,
    });
    yield { ...diagnostic, file: displayPath(cwd, old.file), excerpt: old.document ? diagnostic.excerpt : '' };
  }
}
