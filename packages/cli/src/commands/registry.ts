import path from 'node:path';
import { asBackup, exportRegistry, importRegistry, type RegistryBackup } from '@cfg/applier';
import { CfgError, type Decoded, decodeText, MIB, readText, writeWhole } from '@cfg/core';
import type { CommonOptions, Result } from '../context.js';
import { withProjectRegistry } from '../with-registry.js';

/** About the longest text that Node can hold. */
const MAX_BACKUP_BYTES = 511 * MIB;

export interface RegistryExportOptions extends CommonOptions {
  /** Also writes the backup to this file. */
  readonly file?: string | undefined;
}

export interface RegistryExportResult extends Result, RegistryBackup {}

/** The whole registry at one moment. The result is itself a backup that `registryImport` takes. */
export function registryExport(options: RegistryExportOptions = {}): Promise<RegistryExportResult> {
  return withProjectRegistry(options, async ({ host, registry }) => {
    const backup = await exportRegistry(registry);
    if (backup.tables.objects.length === 0) host.emit({ type: 'warning', message: 'The registry is empty.' });
    if (options.file !== undefined) writeWhole(path.resolve(host.cwd, options.file), `${JSON.stringify(backup)}\n`);
    return { success: true, ...backup };
  });
}

export interface RegistryImportOptions extends CommonOptions {
  /** The path of a backup, its bytes, or the backup itself. */
  readonly backup: string | Uint8Array | RegistryBackup;
}

export interface RegistryImportResult extends Result {
  readonly objects: number;
  readonly versions: number;
}

/** Fills an empty registry from a backup, whole or not at all. */
export function registryImport(options: RegistryImportOptions): Promise<RegistryImportResult> {
  return withProjectRegistry(options, async ({ host, registry }) => {
    let given: unknown = options.backup;
    if (typeof given === 'string')
      given = parseBackup(readText(host.cwd, path.resolve(host.cwd, given), MAX_BACKUP_BYTES));
    else if (given instanceof Uint8Array) given = parseBackup(decodeText('standard input', given, MAX_BACKUP_BYTES));
    const backup = asBackup(given);
    await importRegistry(registry, backup);
    return { success: true, objects: backup.tables.objects.length, versions: backup.tables.versions.length };
  });
}

function parseBackup({ source, diagnostic }: Decoded): unknown {
  if (diagnostic)
    throw new CfgError('refused', 'bad-backup', 'The backup cannot be read.', { diagnostics: [diagnostic] });
  try {
    return JSON.parse(source.text);
  } catch {
    throw new CfgError('refused', 'bad-backup', `The backup in ${source.name} is not whole JSON: it may be cut off.`, {
      remedy: 'Export it again.',
    });
  }
}
