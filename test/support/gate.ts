import { check } from '../../dist/index.js';
import { Sandbox } from './sandbox.js';

/** A repository whose `main` holds `files`, on a branch of it. */
export function branchOf(files) {
  const sandbox = new Sandbox(files);
  sandbox.commit();
  sandbox.git('checkout', '-b', 'feature');
  return sandbox;
}

export const gate = (sandbox, options) => check({ ...sandbox.options, against: 'main', ...options });
