export interface MethodHelp {
  readonly name: string;
  readonly usage: string;
}

export interface Category {
  readonly name: string;
  readonly methods: MethodHelp[];
}

/** Reads the answer to `help`: a line of usage for each method, under headings such as `== Blockchain ==`. */
export function parseHelp(text: string): Category[] {
  const categories: Category[] = [];
  for (const line of text.split('\n')) {
    const heading = /^== (.+) ==$/.exec(line);
    if (heading) categories.push({ name: heading[1], methods: [] });
    else if (line.trim()) categories.at(-1)?.methods.push({ name: line.split(' ')[0], usage: line });
  }
  return categories;
}

/** The methods that a line may be about to name, or the one that it has named. */
export function matchingMethods(categories: readonly Category[], line: string): MethodHelp[] {
  const [word, rest] = line.trimStart().toLowerCase().split(/\s/, 2);
  if (!word) return [];
  const methods = categories.flatMap((category) => category.methods);
  return methods.filter(({ name }) => (rest === undefined ? name.startsWith(word) : name === word));
}

/** As much as the names of `methods` have in common. */
export function commonStart(methods: readonly MethodHelp[]): string {
  let start = methods[0]?.name ?? '';
  while (!methods.every(({ name }) => name.startsWith(start))) start = start.slice(0, -1);
  return start;
}
