import { configError } from '../errors.js';
import type { Log } from '../log.js';
import type { AuthSource, CredentialsSource, SourceContext, SsoSource } from './source.js';

export interface Bound<Source extends AuthSource = AuthSource> {
  source: Source;
  context: SourceContext;
}

/** The configured sources in their order, each with its context. */
export interface Sources {
  all: readonly Bound[];
  get(id: string): AuthSource | undefined;
  sso: readonly Bound<SsoSource>[];
  credentials: readonly Bound<CredentialsSource>[];
}

export function bindSources(
  sources: readonly AuthSource[],
  askedOf: (sourceId: string) => ReadonlyMap<string, string>,
  shared: { baseUrl: URL; log: Log },
): Sources {
  const all = sources.map((source) => ({ source, context: { ...shared, wanted: askedOf(source.id) } }));
  checkSupply(all);
  return {
    all,
    get: (id) => sources.find((source) => source.id === id),
    sso: all.filter((bound): bound is Bound<SsoSource> => bound.source.kind === 'sso'),
    credentials: all.filter((bound): bound is Bound<CredentialsSource> => bound.source.kind === 'credentials'),
  };
}

/** An attribute that no source can have is a typing mistake, and under `not` it would give everyone the role. */
function checkSupply(all: readonly Bound[]): void {
  const supplies = ({ source, context }: Bound, name: string) =>
    context.wanted.has(name) && (source.supplies?.some((own) => own.toLowerCase() === name.toLowerCase()) ?? true);
  for (const [name, path] of all.flatMap(({ context }) => [...context.wanted])) {
    if (name === 'issuer' || name === 'authnContext' || all.some((bound) => supplies(bound, name))) continue;
    const known = all.flatMap(({ source }) => source.supplies ?? []).join(', ') || 'none';
    throw configError(path, `reads "${name}", which its sources do not have. Their attributes are: ${known}.`);
  }
}
