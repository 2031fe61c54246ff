import { VersioningType } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import type { UrlRule } from '@shibkit/core';
import { metadata } from './metadata.js';

const VERSION_METADATA = '__version__';

/** All that Nest may put before the path that a controller declares: the global prefix, a version, or both. */
export function routePrefixes(config: ApplicationConfig, controllersAndHandlers: readonly object[]): string[] {
  const global = config.getGlobalPrefix().replace(/^\/*(.*?)\/*$/, '$1');
  const versioning = config.getVersioning();
  const versions =
    versioning?.type === VersioningType.URI
      ? [
          versioning.defaultVersion,
          ...controllersAndHandlers.map((each) => metadata.getMetadata(VERSION_METADATA, each)),
        ]
          .flat()
          .flatMap((version) =>
            typeof version === 'string'
              ? `/${versioning.prefix === false ? '' : (versioning.prefix ?? 'v')}${version}`
              : [],
          )
      : [];
  return [
    ...new Set(['', global && `/${global}`].flatMap((start) => ['', ...versions].map((version) => start + version))),
  ];
}

/** A rule holds whether its path is written as the controller declares it, as the browser sees it, or in between. */
export function underPrefixes<Rule extends UrlRule<string, never>>(rules: readonly Rule[], prefixes: string[]): Rule[] {
  const spellings = (path: string) => {
    // With "/api" and "/api/v1", a rule for "/api/admin" is one for "/api/v1/admin" too.
    const isWritten = (prefix: string) => `${path}/`.toLowerCase().startsWith(`${prefix}/`.toLowerCase());
    return prefixes
      .filter(isWritten)
      .flatMap((written) =>
        prefixes.filter((prefix) => prefix.startsWith(written)).map((prefix) => prefix + path.slice(written.length)),
      );
  };
  return rules.map((rule) =>
    rule.path ? { ...rule, path: [...new Set([rule.path].flat().flatMap(spellings))] } : rule,
  );
}
