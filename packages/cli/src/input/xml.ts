import { readFile } from 'node:fs/promises';
import { DOMParser, type Element, ParseError } from '@xmldom/xmldom';
import { lineError, readText, type TextFile } from './text-file.js';

export interface Xml {
  /** Holds the file's elements, so that fragments side by side can be read like a whole document. */
  root: Element;
  text: string;
}

export async function readXml(file: TextFile): Promise<Xml> {
  const text = await readText(file).catch(async (error) => {
    const encoding = error.code !== 'INPUT_TOO_LARGE' && (await declaredEncoding(file));
    return encoding ? readText({ ...file, encoding }) : Promise.reject(error);
  });
  const keepLines = (part: string) => part.replace(/[^\n]/g, '');
  const body = text.replace(/^\s*<\?xml\s[^>]*\?>/, keepLines).replace(/<!DOCTYPE[^>[]*>/, keepLines);
  const parser = new DOMParser({
    xmlns: { xsi: 'http://www.w3.org/2001/XMLSchema-instance' },
    onError(_level, message) {
      throw new Error(message);
    },
  });
  try {
    return { root: parser.parseFromString(`<file>${body}</file>`, 'text/xml').documentElement as Element, text };
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    // The parser's own message may quote the spoofKey.
    const fix = 'Look for an unclosed tag or quote, a bare "&", or a comment within a comment.';
    throw lineError(file, error.locator?.lineNumber || 1, `the XML is not well formed here or below. ${fix}`);
  }
}

async function declaredEncoding({ path, encoding }: TextFile): Promise<string | undefined> {
  if (path === '-' || encoding) return undefined;
  const head = await readFile(path, 'latin1').catch(() => '');
  return /^<\?xml[^>]*\sencoding=["'](?!utf)([\w-]+)/i.exec(head)?.[1];
}

export const descendants = (parent: Element, name: string): Element[] => [...parent.getElementsByTagNameNS('*', name)];

export const childrenOf = (parent: Element | undefined, name: string): Element[] =>
  [...(parent?.children ?? [])].filter(({ localName }) => localName === name);

export const attributeOf = (element: Element | undefined, name: string): string | undefined =>
  element?.getAttribute(name) ?? undefined;
