import { abbreviationOf } from './zone-abbreviations.js';

/** A time zone at one moment. */
export interface Offset {
  readonly seconds: number;
  /** Empty when only the offset is known. */
  readonly abbreviation: string;
}

export interface Zone {
  readonly name: string;
  at(epochMs: number): Offset;
}

export function fixedZone(seconds: number, abbreviation: string = ''): Zone {
  return { name: abbreviation, at: () => ({ seconds, abbreviation }) };
}

export const UTC: Zone = fixedZone(0, 'UTC');

// Intl has no names for zones before 1970, so those times borrow the name of the same offset from then.
const NAMED_SINCE = 0;
const FIRST_NAMED_SEASONS: readonly number[] = [Date.UTC(1970, 0, 15), Date.UTC(1970, 6, 15)];

const known: Map<string, Zone | undefined> = new Map([
  ['UTC', UTC],
  ['', UTC],
  ['GMT', fixedZone(0, 'GMT')],
]);

let local: string = 'Local';

/** While `work` runs, `Local` is this zone and not the machine's. */
export function withLocalZone<T>(name: string | undefined, work: () => T): T {
  local = name ?? 'Local';
  try {
    return work();
  } finally {
    local = 'Local';
  }
}

/** An IANA name, or `Local`. Nothing for a name that is not known. */
export function zoneNamed(given: string): Zone | undefined {
  const name = given === 'Local' ? local : given;
  if (!known.has(name)) known.set(name, load(name));
  return known.get(name);
}

function load(name: string): Zone | undefined {
  const timeZone = name === 'Local' ? undefined : name;
  const reader = (timeZoneName: 'long' | 'longOffset'): ((epochMs: number) => string) => {
    const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName });
    return (epochMs) => format.formatToParts(epochMs).find(({ type }) => type === 'timeZoneName')?.value ?? '';
  };
  try {
    const [offsetAt, longNameAt] = [reader('longOffset'), reader('long')];
    const secondsAt = (epochMs: number): number => {
      const [, sign = '+', hours = '0', minutes = '0', rest = '0'] =
        /([-+])(\d+):(\d+)(?::(\d+))?/.exec(offsetAt(epochMs)) ?? [];
      return Number(`${sign}1`) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(rest));
    };
    const lookUp = (epochMs: number, seconds: number): string => {
      const named =
        epochMs >= NAMED_SINCE ? epochMs : FIRST_NAMED_SEASONS.find((later) => secondsAt(later) === seconds);
      return abbreviationOf(longNameAt(named ?? epochMs), seconds);
    };
    const abbreviations = new Map<string, string>();
    return {
      name,
      at(epochMs) {
        const seconds = secondsAt(epochMs);
        const key = `${new Date(epochMs).getUTCFullYear()} ${seconds}`;
        const abbreviation = abbreviations.get(key) ?? lookUp(epochMs, seconds);
        abbreviations.set(key, abbreviation);
        return { seconds, abbreviation };
      },
    };
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
