import { UserError, type Location } from '../system/errors.js';

/** Splits text as a shell would, with no expansion. With `comments`, `#` at the start of a word ends it. */
export function splitWords(text: string, at: Location | undefined, comments = false): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let index = 0; index < text.length; index++) {
    const char = text.charAt(index);
    if (char === quote) quote = undefined;
    else if (char === '\\' && quote !== "'") {
      const next = text[index + 1];
      if (next === undefined) {
        throw new UserError('the value ends in a backslash', { at, hint: 'to go on, repeat the key with +=' });
      }
      word = (word ?? '') + (quote === undefined || '"\\$`'.includes(next) ? text.charAt(++index) : char);
    } else if (quote !== undefined) word = (word ?? '') + char;
    else if (char === '"' || char === "'") [quote, word] = [char, word ?? ''];
    else if (char === '#' && comments && word === undefined) break;
    else if (!/\s/.test(char)) word = (word ?? '') + char;
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  if (quote !== undefined) throw new UserError(`the quote ${quote} is never closed`, { at });
  return word === undefined ? words : [...words, word];
}

/** The words of a setting's value. As in Hadrian, one pair of double quotes around all of it does not join them. */
export function splitValue(value: string, at: Location | undefined): string[] {
  const withoutEscapes = value.replace(/\\./gs, '__');
  if (!/^\s*"[^"]*"(\s*$|\s+#)/.test(withoutEscapes)) return splitWords(value, at, true);
  const start = withoutEscapes.indexOf('"') + 1;
  return splitWords(value.slice(start, withoutEscapes.indexOf('"', start)), at);
}
