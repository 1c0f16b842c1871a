import { digestOf, digestOfValue } from '../system/digest.js';
import { attempt } from '../system/errors.js';
import { userCacheFile } from '../system/installation.js';
import { readIfPresent, writeAtomically } from '../system/whole-files.js';
import { parseYaml, type YamlNode } from './yaml.js';

const FORMAT = 1;

/**
 * `parseYaml` for hbuild's own files. Every build reads a flavour, and loading the YAML library costs far more than
 * the rest of configuration. An entry's first line is a checksum of both the source and the parsed form.
 */
export async function parseYamlCached(text: string, file: string): Promise<YamlNode> {
  const entry = userCacheFile('flavours', digestOf(file));
  const checksum = (json: string): string => digestOfValue([FORMAT, text, json]);
  const [recorded, stored = ''] = (readIfPresent(entry) ?? '').split('\n');
  if (recorded === checksum(stored)) return JSON.parse(stored) as YamlNode;
  const node = await parseYaml(text, file);
  const json = JSON.stringify(node);
  // A cache that cannot be written only costs time.
  attempt(() => writeAtomically(entry, `${checksum(json)}\n${json}`));
  return node;
}
