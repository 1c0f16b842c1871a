import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { digestOf, digestOfValue } from '../system/digest.js';
import { userCacheFile } from '../system/installation.js';
import { parseYaml, type YamlNode } from './yaml.js';

const FORMAT = 1;

/**
 * `parseYaml` for hbuild's own files. Every build reads a flavour, and loading the YAML library costs far more than
 * the rest of configuration. An entry's first line is a checksum of both the source and the parsed form.
 */
export async function parseYamlCached(text: string, file: string): Promise<YamlNode> {
  const entry = userCacheFile('flavours', digestOf(file));
  const checksum = (json: string): string => digestOfValue([FORMAT, text, json]);
  try {
    const [recorded, json = ''] = readFileSync(entry, 'utf8').split('\n');
    if (recorded === checksum(json)) return JSON.parse(json) as YamlNode;
  } catch {
    // There is no entry yet.
  }
  const node = await parseYaml(text, file);
  const json = JSON.stringify(node);
  try {
    mkdirSync(dirname(entry), { recursive: true });
    writeFileSync(entry, `${checksum(json)}\n${json}`);
  } catch {
    // A cache that cannot be written only costs time.
  }
  return node;
}
