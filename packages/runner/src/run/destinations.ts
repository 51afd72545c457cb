import {
  CfgError,
  certainly,
  type Diagnostic,
  type Host,
  type Project,
  respelling,
  useOneOf,
  withSuggestion,
} from '@cfg/core';
import { requireEngine, schemeOf } from '@cfg/engines';
import { expandVariables } from '../expand/variables.js';
import type { Written } from '../parse/section.js';
import type { StepPlan } from '../plan/plan.js';
import { parseConnection } from './connection-strings.js';
import { type Destination, destinationOf, PROJECT_CONNECTION } from './connections.js';

export interface Destinations {
  readonly diagnostics: readonly Diagnostic[];
  of(connection: StepPlan['connection']): Destination;
}

/** Understands every connection before anything runs, so that a typo in the last step does not leave a load half done. */
export async function resolveDestinations(
  steps: readonly StepPlan[],
  loadProject: () => Promise<Project>,
  host: Host,
): Promise<Destinations> {
  const expand = (text: string): string => expandVariables(text, host);
  const memory = destinationOf('duckdb:', undefined, host, expand);
  const resolved = new Map<string, Destination>();
  const diagnostics: Diagnostic[] = [];
  for (const { text, at } of distinctConnections(steps)) {
    const connection = expand(text);
    const project = PROJECT_CONNECTION.test(connection) ? await loadProject() : undefined;
    try {
      resolved.set(text, destinationOf(connection, project, host, expand));
    } catch (error) {
      if (!(error instanceof CfgError) || error.code === 'variable-not-set') throw error;
      diagnostics.push(
        at.source.diagnostic(
          { code: error.code, message: host.redactor.redact(error.message), remedy: error.remedy ?? '' },
          at.span,
        ),
      );
    }
  }
  return {
    diagnostics,
    of: (connection) => (typeof connection === 'object' && resolved.get(connection.text)) || memory,
  };
}

/** What is wrong with the connections whatever the variables hold. */
export function lintConnections(steps: readonly StepPlan[], project: Project): Diagnostic[] {
  return distinctConnections(steps).flatMap(({ text, at }) => {
    const [, role, name = ''] = PROJECT_CONNECTION.exec(text) ?? [];
    if (role === 'target' || role === 'source') {
      const known = project.knownNames[role];
      const meant = certainly(name, known);
      const problem = {
        code: 'unknown-reference',
        message: withSuggestion(`The project has no ${role} \`${name}\``, name, known),
        remedy: known.length > 0 ? useOneOf(known) : 'Add it to cfg.yaml.',
        fix: respelling(text, meant && `${role}:${meant}`),
      };
      return known.includes(name) || /[$@]/.test(name) ? [] : [at.source.diagnostic(problem, at.span)];
    }
    try {
      if (schemeOf(text) !== undefined) requireEngine(schemeOf(parseConnection(text, {}).url), 'this connection');
      return [];
    } catch (error) {
      if (!(error instanceof CfgError)) throw error;
      return [at.source.diagnostic({ code: error.code, message: error.message, remedy: error.remedy ?? '' }, at.span)];
    }
  });
}

function distinctConnections(steps: readonly StepPlan[]): Written[] {
  return [
    ...new Map(
      steps
        .toReversed()
        .flatMap(({ connection, source }) => [connection, source])
        .flatMap((connection) => (typeof connection === 'object' ? [[connection.text, connection] as const] : [])),
    ).values(),
  ];
}
