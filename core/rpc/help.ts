import { helpOf, type Method, method, optional, usageOf } from './method.ts';
import { text } from './parsers.ts';

function overview(methods: readonly Method[]): string {
  const categories = [...new Set(methods.map(({ category }) => category))].filter((name) => name !== 'Hidden').sort();
  const sections = categories.map((name) => {
    const usages = methods.filter(({ category }) => category === name).map(usageOf);
    return [`== ${name} ==`, ...usages.sort()].join('\n');
  });
  return sections.join('\n\n');
}

export const helpMethod = (methods: ReadonlyMap<string, Method>): Method =>
  method({
    name: 'help',
    category: 'Control',
    help: 'Lists every method, or explains one.',
    params: { command: optional(text, 'The method to explain.') },
    run({ command }) {
      if (!command) return overview([...methods.values()]);
      const found = methods.get(command);
      return found ? helpOf(found) : `help: unknown command: ${command}`;
    },
  });
