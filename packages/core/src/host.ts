import { setTimeout as delay } from 'node:timers/promises';
import { CfgError } from './errors.js';
import type { Redactor } from './redaction.js';

export type Variables = Readonly<Record<string, string | undefined>>;

/** Commentary while a command works. Results are returned, never sent as events. */
export type HostEvent =
  | { readonly type: 'note' | 'warning'; readonly message: string }
  | { readonly type: 'progress'; readonly label: string; readonly done: number; readonly total: number }
  | {
      readonly type: 'rows';
      readonly label: string;
      readonly done: number;
      /** Unknown while a source is being read. */
      readonly total: number | undefined;
      readonly perSecond: number;
    };

/** All that the packages know of the process they run in. */
export interface Host {
  readonly cwd: string;
  readonly variables: Variables;
  readonly redactor: Redactor;
  /** How long to wait for a lock that another process holds. */
  readonly lockTimeoutMs: number;
  /** How long a server may take to answer a new connection. */
  readonly connectTimeoutMs: number;
  /** True when cfg is the whole program, and so may tune the JavaScript engine. */
  readonly ownsProcess: boolean;
  /** Asks the command to stop. */
  readonly signal?: AbortSignal | undefined;
  emit(event: HostEvent): void;
}

/** Repeats `attempt` until it returns something, and gives up after the host's lock timeout. */
export async function waitForLock<T>(host: Host, what: string, attempt: () => Promise<T | undefined>): Promise<T> {
  const started = performance.now();
  let announced = false;
  for (let pause = 10; ; pause = Math.min(pause * 1.5, 200)) {
    const won = await attempt();
    if (won !== undefined) return won;
    if (host.signal?.aborted) throw interrupted();
    const waited = performance.now() - started;
    if (waited >= host.lockTimeoutMs) throw lockTimeout(host, what);
    if (!announced && waited > 1000) {
      announced = true;
      host.emit({ type: 'note', message: `Waiting for ${what}, which another process is using.` });
    }
    await delay(pause * (0.5 + Math.random()));
  }
}

export function lockTimeout(host: Host, what: string): CfgError {
  return new CfgError(
    'unreachable',
    'lock-timeout',
    `Another process kept ${what} for over ${host.lockTimeoutMs / 1000} s.`,
    {
      remedy: 'Try again when it has finished, or wait longer with --lock-timeout SECONDS.',
    },
  );
}

export function interrupted(): CfgError {
  return new CfgError('refused', 'interrupted', 'Interrupted.');
}

/** The zone in which SQL and templates read a time that has none, and show one that has. Never the machine's. */
export function timeZoneOf({ variables: { CFG_TIME_ZONE: timeZone } }: Host): string {
  try {
    return timeZone ? new Intl.DateTimeFormat('en-US', { timeZone }).resolvedOptions().timeZone : 'UTC';
  } catch {
    throw new CfgError('usage', 'bad-variable', `CFG_TIME_ZONE is \`${timeZone}\`, which is not a time zone.`, {
      remedy: 'Use a name such as Europe/Lisbon.',
    });
  }
}
