import {
  candidatesOf,
  hashConfig,
  readConfigSet,
  readHeads,
  readTargetVersions,
  readVersions,
  type TargetState,
  targetState,
} from '@cfg/applier';
import { compareText, goesTo, identity } from '@cfg/core';
import type { CommonOptions, Result } from '../context.js';
import { withProjectRegistry } from '../with-registry.js';

export interface TargetStatus {
  readonly target: string;
  /** The version that the table was last migrated to, or 0. */
  readonly version: number;
  readonly state: TargetState;
}

export interface ObjectStatus {
  readonly name: string;
  /** 0 when it has never been applied. */
  readonly version: number;
  readonly exported: boolean;
  /** How its file compares with the registry. */
  readonly config: 'applied' | 'changed' | 'new' | 'missing';
  /** Only the targets that it goes to. */
  readonly targets: readonly TargetStatus[];
}

export interface StatusResult extends Result {
  readonly targets: readonly string[];
  readonly objects: readonly ObjectStatus[];
}

/** Files against the registry, and the registry against its record of each target. It connects to no target. */
export function status(options: CommonOptions = {}): Promise<StatusResult> {
  return withProjectRegistry(options, async ({ host, project, registry }) => {
    const configs = await readConfigSet(project, host);
    for (const {
      diagnostics: [first],
      candidate,
    } of configs.all) {
      if (first && !candidate)
        host.emit({ type: 'warning', message: `${first.file} does not parse. \`cfg check\` says why.` });
    }
    const files = new Map(candidatesOf(configs.all).map(({ config }) => [identity(config.target_object_name), config]));
    const stored = await readVersions(registry, await readHeads(registry));
    const records = await readTargetVersions(
      registry,
      stored.map(({ key }) => key),
    );
    const recorded = new Map(records.map(({ target, key, version }) => [`${target} ${key}`, version]));
    const targets = project.targets.map(({ name }) => name);

    const objects = stored.map(({ key, config, version, hash }): ObjectStatus => {
      const file = files.get(key);
      files.delete(key);
      return {
        name: config.target_object_name,
        version,
        exported: config.exported,
        config: (!file && 'missing') || (file && hashConfig(file) === hash ? 'applied' : 'changed'),
        targets: targets
          .filter((target) => goesTo(config, target))
          .map((target) => targetStatus(target, recorded.get(`${target} ${key}`) ?? 0, version)),
      };
    });
    for (const { target_object_name: name, exported } of files.values())
      if (name) objects.push({ name, version: 0, exported, config: 'new', targets: [] });
    return { success: true, targets, objects: objects.sort((a, b) => compareText(identity(a.name), identity(b.name))) };
  });
}

function targetStatus(target: string, version: number, latest: number): TargetStatus {
  return { target, version, state: targetState(version, latest) };
}
