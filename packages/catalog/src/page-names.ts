import { createHash } from 'node:crypto';

/** A file name that stays the same from build to build, and that no other name has, also on a disk that ignores case. */
export function pageOf(folder: string, name: string): string {
  const isPlain = /^[a-z0-9_][a-z0-9_-]{0,79}$/.test(name) && !/^(con|prn|aux|nul|com\d|lpt\d)$/.test(name);
  if (isPlain) return `${folder}/${name}.html`;
  const readable = name
    .toLowerCase()
    .replace(/[^a-z0-9_]+/g, '-')
    .replace(/^-|-$/g, '')
    .slice(0, 60);
  return `${folder}/${readable}~${createHash('sha256').update(name).digest('hex').slice(0, 10)}.html`;
}
