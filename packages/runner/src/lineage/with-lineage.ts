import type { Diagnostic, Failure, Host } from '@cfg/core';
import type { LogRecord } from '../logs/log-record.js';
import type { Lineage } from './lineage.js';

interface Outcome {
  readonly success: boolean;
  readonly error?: Failure | undefined;
  readonly diagnostics?: readonly Diagnostic[];
  readonly logs: readonly LogRecord[];
}

export interface Command {
  readonly type: 'PIPELINE' | 'SYNC';
  readonly dryRun: boolean | undefined;
  /** Its job's name, should it fail before any job has started. */
  name(): string;
}

/** Gives `work` a reporter when OPENLINEAGE_URL is set. Otherwise nothing of OpenLineage is loaded. */
export async function withLineage<T extends Outcome>(
  host: Host,
  { type, dryRun, name }: Command,
  work: (lineage: Lineage | undefined) => Promise<T>,
): Promise<T> {
  const { OPENLINEAGE_URL, OPENLINEAGE_DISABLED = '' } = host.variables;
  if (!OPENLINEAGE_URL || dryRun || /^true$/i.test(OPENLINEAGE_DISABLED.trim())) return work(undefined);
  const lineage = new (await import('./lineage.js')).Lineage(host);
  try {
    const outcome = await work(lineage);
    if (!outcome.success && !lineage.started) lineage.neverStarted(name(), type, whyFailed(outcome));
    return outcome;
  } catch (error) {
    if (lineage.started) lineage.endOpenJobs(error);
    else lineage.neverStarted(name(), type, error);
    throw error;
  } finally {
    await lineage.close();
  }
}

/** Nothing for a success. */
export function whyFailed({ success, error, diagnostics = [], logs }: Outcome): string | undefined {
  if (success) return undefined;
  const finding = diagnostics.find(({ severity }) => severity === 'error');
  const record = logs.find(({ outcome, msg }) => outcome === 'failed' && msg);
  if (finding) return `${finding.file}:${finding.line}: ${finding.message}`;
  return record ? `${record.name}: ${record.msg}` : (error?.message ?? 'It failed.');
}
