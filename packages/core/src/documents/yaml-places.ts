// Where the values of a YAML document are written.
import * as YAML from 'yaml';
import type { Span } from '../text/source-file.js';
import type { Outline, Path } from './document.js';

export function typedText(node: YAML.Scalar): string {
  return node.source ?? String(node.value);
}

export function spanOf(node: unknown): Span {
  const [start, end] = (YAML.isNode(node) ? node.range : undefined) ?? [0, 1];
  return { offset: start, length: end - start };
}

export function spanAt(tree: YAML.Document, path: Path, on: 'key' | 'value' = 'value'): Span {
  let node: unknown = tree.contents;
  let key: unknown;
  for (const step of path) {
    const pair = YAML.isMap(node)
      ? node.items.find((item) => YAML.isScalar(item.key) && typedText(item.key) === step)
      : undefined;
    const child = YAML.isSeq(node) ? node.items[Number(step)] : (pair?.value ?? pair?.key);
    if (!child) return spanOf(node);
    [node, key] = [child, pair?.key];
  }
  return spanOf(key && (on === 'key' || spanOf(node).length === 0) ? key : node);
}

export function outlineOf(tree: YAML.Document, path: Path, text: string): Outline | undefined {
  const node = path.length === 0 ? tree.contents : tree.getIn(path, true);
  if (!YAML.isCollection(node)) return undefined;
  // The range of a block runs on over the comments and blank lines after its last value.
  const endOf = (inner: unknown): number => {
    if (YAML.isPair(inner)) return endOf(inner.value ?? inner.key);
    if (YAML.isCollection(inner) && !inner.flow) return endOf(inner.items.at(-1));
    let end = spanOf(inner).offset + spanOf(inner).length;
    // After `|+`, blank lines are a part of the value.
    if (/^[|>]\d?\+/.test(text.slice(spanOf(inner).offset, end))) return text[end - 1] === '\n' ? end - 1 : end;
    while (/\s/.test(text.charAt(end - 1))) end--;
    return end;
  };
  const entries = node.items.map((item) => {
    const [key, value] = YAML.isPair(item) ? [item.key, item.value] : [undefined, item];
    const start = spanOf(key ?? value).offset;
    return {
      key: YAML.isScalar(key) ? typedText(key) : undefined,
      start,
      keyEnd: key ? endOf(key) : start,
      valueStart: spanOf(value).offset,
      end: endOf(item),
    };
  });
  return { flow: node.flow === true, start: spanOf(node).offset, end: endOf(node), entries };
}
