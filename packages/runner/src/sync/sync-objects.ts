import { RegistryVisits, readHeads, readVersions, recordRunEnd, recordRunStart, requireHeads } from '@cfg/applier';
import { type CfgError, type Failure, findEndpoint, type Host, interrupted, type Project, toFailure } from '@cfg/core';
import { withSession } from '@cfg/engines';
import type { Step } from '@cfg/migrator';
import { formatDate, yesterday } from '../expand/dates.js';
import type { Lineage } from '../lineage/lineage.js';
import { withLineage } from '../lineage/with-lineage.js';
import type { LogListeners, LogRecord, PinnedVersion } from '../logs/log-record.js';
import { RunLog } from '../logs/run-log.js';
import { migrateEach } from '../objects/migrate-each.js';
import { chooseByName } from '../objects/select-objects.js';
import { failureOf } from '../run/lifecycle.js';
import { versionsOf } from '../run/run-item.js';
import type { SyncChoices } from './sync-plan.js';

export interface SyncRequest extends SyncChoices, LogListeners {
  /** Names, globs or `tag:x`. Defaults to every exported object. */
  readonly names?: readonly string[] | undefined;
  /** Says what would be read and loaded, and changes nothing. */
  readonly dryRun?: boolean | undefined;
  /** False leaves out a target whose table would have to be migrated, as a failure. */
  readonly migrate?: boolean | undefined;
  /** Called once, before the first export, with what was migrated. */
  readonly onMigrated?: ((steps: readonly Step[]) => void) | undefined;
}

export interface SyncOutcome {
  readonly success: boolean;
  readonly objects: readonly PinnedVersion[];
  /** One record for each export and each load. */
  readonly logs: readonly LogRecord[];
  /** What was migrated first. */
  readonly steps: readonly Step[];
  /** An interrupt, or the first failure that is not the data's: something unreachable, or a bad project file. */
  readonly error?: Failure | undefined;
}

/** Pins the objects' versions, migrates their tables, and syncs one after the other. */
export function syncObjects(request: SyncRequest, project: Project, host: Host): Promise<SyncOutcome> {
  const job = { type: 'SYNC' as const, dryRun: request.dryRun, name: () => 'sync' };
  return withLineage(host, job, (lineage) => execute(request, project, host, lineage));
}

async function execute(
  request: SyncRequest,
  project: Project,
  host: Host,
  lineage: Lineage | undefined,
): Promise<SyncOutcome> {
  const { names = [], target, dryRun = false, migrate = true } = request;
  const targets = target === undefined ? project.targets : [findEndpoint(project, 'target', target)];
  const { syncObject } = await import('./sync-object.js');
  return withSession(new RegistryVisits(project.registry, host), async (registry) => {
    const { objects, steps, unready, runId } = await registry.visit(async (open) => {
      const heads = await chooseByName(names, await readHeads(open), (name) => requireHeads(open, [name]), host);
      const pinned = await readVersions(open, heads);
      const migration = await migrateEach(open, { objects: pinned, targets, dryRun, migrate }, host);
      const id = dryRun || pinned.length === 0 ? undefined : await recordRunStart(open, 'sync', pinned);
      return { ...migration, objects: pinned, runId: id };
    });
    request.onMigrated?.(steps);

    const log = new RunLog(host, request);
    const run = { project, host, log, registry, runId, unready, dryRun };
    const failures: CfgError[] = [];
    try {
      for (const object of objects) {
        if (host.signal?.aborted) break;
        const { target_object_name: name, description = name } = object.config;
        const subject = {
          process: 'SYNC',
          key: 'sync',
          item_key: name,
          name: `sync->${name}`,
          description,
          object: name,
        };
        const about = { ...subject, ref: formatDate(yesterday()), objects: versionsOf([object]) };
        const first = log.length;
        const endJob = lineage?.startSync(object, () => ({ project, host, target, records: log.records(first) }));
        const failed = await syncObject(run, object, about, request);
        endJob?.(failed[0]);
        failures.push(...failed);
      }
    } finally {
      log.close();
    }
    const stopper = host.signal?.aborted ? interrupted() : failures.find(({ kind }) => kind !== 'refused');
    const success = failures.length === 0 && !stopper;
    const unrecorded = runId && (await failureOf(() => registry.visit((open) => recordRunEnd(open, runId, success))));
    if (unrecorded)
      host.emit({ type: 'warning', message: `The end of this run is not recorded. ${unrecorded.message}` });
    return { success, objects: versionsOf(objects), logs: log.records(), steps, error: stopper && toFailure(stopper) };
  });
}
