import { type Diagnostic, displayPath, type Host, hasErrors, identity, type Project } from '@cfg/core';
import { type Checker, candidatesOf, createChecker } from './check-configs.js';
import type { ConfigSet } from './configs/config-set.js';
import { hashConfig } from './configs/hash.js';
import { authorship } from './git/authorship.js';
import { findVersionsByHash, readHeads } from './registry/read-versions.js';
import type { Registry } from './registry/registry.js';
import { readPrevious } from './registry/registry-baseline.js';
import type { Head } from './registry/stored-object.js';
import { appendVersions, type NewVersion, recordMovedFiles } from './registry/write-versions.js';

export interface AppliedObject {
  readonly name: string;
  readonly version: number;
  readonly status: 'created' | 'updated' | 'unchanged';
  /** The earlier version that this update goes back to, which may be the work of a stale checkout. */
  readonly same_as?: number | undefined;
}

export interface ApplyOutcome {
  readonly diagnostics: readonly Diagnostic[];
  /** Empty when there are errors, since nothing is stored then. */
  readonly objects: readonly AppliedObject[];
}

interface Proposal extends Omit<NewVersion, 'previous'> {
  readonly key: string;
}

interface Review extends ApplyOutcome {
  readonly versions: readonly NewVersion[];
  readonly moved: readonly Proposal[];
}

/** Stores a new version of each changed config: all of them or none. */
export async function applyConfigs(
  registry: Registry,
  project: Project,
  configs: ConfigSet,
  host: Host,
  { dryRun = false }: { dryRun?: boolean | undefined } = {},
): Promise<ApplyOutcome> {
  const check = await createChecker(project, host);
  const proposals = candidatesOf(configs.selected).map(({ config, file }) => ({
    key: identity(config.target_object_name),
    config,
    hash: hashConfig(config),
    file: displayPath(project.root, file),
  }));
  const reviewAt = (heads: readonly Head[]): Promise<Review> =>
    review(registry, project, configs, proposals, heads, check);

  const seen = await readHeads(registry);
  let outcome = await reviewAt(seen);
  if (!dryRun && outcome.versions.length + outcome.moved.length > 0) {
    const by = authorship(host, project.root);
    await registry.write(async () => {
      // Another apply may have got the lock first.
      const now = await readHeads(registry);
      if (JSON.stringify(now) !== JSON.stringify(seen)) outcome = await reviewAt(now);
      await appendVersions(registry, outcome.versions, by);
      await recordMovedFiles(registry, outcome.moved);
    });
  }
  return { diagnostics: outcome.diagnostics, objects: outcome.objects };
}

async function review(
  registry: Registry,
  project: Project,
  configs: ConfigSet,
  proposals: readonly Proposal[],
  heads: readonly Head[],
  check: Checker,
): Promise<Review> {
  const headOf = new Map(heads.map((head) => [head.key, head]));
  const isChanged = ({ key, hash }: Proposal): boolean => headOf.get(key)?.hash !== hash;
  const proposed = new Map(proposals.map((proposal) => [proposal.key, proposal]));
  // With PATH arguments the registry may hold other objects, such as another team's.
  const whole = configs.paths.length === 0;
  const toCompare = heads.filter(({ key }) => {
    const proposal = proposed.get(key);
    return proposal ? isChanged(proposal) : whole;
  });
  const previous = await readPrevious(registry, toCompare, project.root);
  const diagnostics = check(configs, {
    objects: previous,
    expected: [...previous.values()],
    has: (key) => headOf.has(key),
  });
  if (hasErrors(diagnostics)) return { diagnostics, objects: [], versions: [], moved: [] };

  const repeats = await findVersionsByHash(
    registry,
    proposals.filter(({ key }) => previous.has(key)),
  );
  const objects = proposals.map((proposal): AppliedObject => {
    const name = proposal.config.target_object_name;
    const version = headOf.get(proposal.key)?.version ?? 0;
    if (!isChanged(proposal)) return { name, version, status: 'unchanged' };
    const same_as = repeats.get(proposal.key);
    return { name, version: version + 1, status: version === 0 ? 'created' : 'updated', same_as };
  });
  return {
    diagnostics,
    objects,
    versions: proposals
      .filter(isChanged)
      .map((proposal) => ({ ...proposal, previous: previous.get(proposal.key)?.stored })),
    moved: proposals.filter((proposal) => !isChanged(proposal) && headOf.get(proposal.key)?.file !== proposal.file),
  };
}
