import { readHistory, readVersions, requireHead, requireVersion, type VersionInfo } from '@cfg/applier';
import { type ObjectConfig, toFileForm } from '@cfg/core';
import { type ConfigChange, diffConfigs } from '@cfg/migrator';
import type { CommonOptions, Result } from '../context.js';
import { withProjectRegistry } from '../with-registry.js';

export interface ObjectOptions extends CommonOptions {
  /** The object's target name, in any letter case. */
  readonly name: string;
}

export interface HistoryResult extends Result {
  readonly name: string;
  /** Oldest first, each with what it changed. */
  readonly versions: readonly (VersionInfo & { readonly changes: readonly ConfigChange[] })[];
}

export function history(options: ObjectOptions): Promise<HistoryResult> {
  return withProjectRegistry(options, async ({ registry }) => {
    const head = await requireHead(registry, options.name);
    const stored = await readVersions(registry, await readHistory(registry, [head.key]));
    const versions = stored.map(({ key: _key, config, ...info }, index) => ({
      ...info,
      changes: diffConfigs(stored[index - 1]?.config, config),
    }));
    return { success: true, name: head.name, versions };
  });
}

export interface ShowOptions extends ObjectOptions {
  /** Defaults to the latest. */
  readonly version?: number | undefined;
  /** `odcs` adds `contract`. */
  readonly format?: 'odcs' | undefined;
}

export interface ShowResult extends Result, VersionInfo {
  readonly name: string;
  /** With every default filled in. It is valid as a config file. */
  readonly config: ObjectConfig;
  /** The text of an Open Data Contract Standard file. */
  readonly contract?: string | undefined;
}

export function show(options: ShowOptions): Promise<ShowResult> {
  return withProjectRegistry(options, async ({ registry, project, host }) => {
    const head = await requireHead(registry, options.name);
    const stored = await requireVersion(registry, head, options.version ?? head.version);
    const { key: _key, config, ...info } = stored;
    const contract = options.format && (await import('./contract.js')).writeContract(stored, project, host);
    const fields = config.fields.map(({ column_order: _order, added_in: _added, ...field }) => field);
    return { success: true, name: head.name, ...info, config: { ...config, fields }, ...(contract && { contract }) };
  });
}

export interface DiffOptions extends ObjectOptions {
  /** Defaults to the version before `to`. 0 is the state before the first version. */
  readonly from?: number | undefined;
  /** Defaults to the latest. */
  readonly to?: number | undefined;
}

export interface DiffResult extends Result {
  readonly name: string;
  readonly from: number;
  readonly to: number;
  readonly changes: readonly ConfigChange[];
  /** The same as a unified diff, with one line per key and per field. */
  readonly patch: string;
}

export function diff(options: DiffOptions): Promise<DiffResult> {
  return withProjectRegistry(options, async ({ registry }) => {
    const head = await requireHead(registry, options.name);
    const to = options.to ?? head.version;
    const from = options.from ?? to - 1;
    const after = (await requireVersion(registry, head, to)).config;
    const before = from === 0 ? undefined : (await requireVersion(registry, head, from)).config;
    const { createTwoFilesPatch, FILE_HEADERS_ONLY } = await import('diff');
    const patch = createTwoFilesPatch(
      `${head.name} v${from}`,
      `${head.name} v${to}`,
      asLines(before),
      asLines(after),
      undefined,
      undefined,
      { context: 2, headerOptions: FILE_HEADERS_ONLY },
    );
    return { success: true, name: head.name, from, to, changes: diffConfigs(before, after), patch };
  });
}

function asLines(config: ObjectConfig | undefined): string {
  if (!config) return '';
  const { fields, ...settings } = toFileForm(config);
  const pairs = (record: object): string[] =>
    Object.entries(record).map(([key, value]) => `${key}: ${JSON.stringify(value)}`);
  return `${[...pairs(settings), 'fields:', ...(fields as object[]).map((field) => `  - { ${pairs(field).join(', ')} }`)].join('\n')}\n`;
}
