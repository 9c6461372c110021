// A request as the command line that does the same.

const OLIGO_FLAGS = ["--forward", "--reverse", "--probe"];

export function commandLine(kind, { index, sequence, queries, ...keywords }) {
  const words = ["oasis", kind, index.startsWith("-") ? `./${index}` : index];
  const add = (flag, value) => words.push(...(value.startsWith("-") ? [`${flag}=${value}`] : [flag, value]));
  if (queries !== undefined) add("-q", "queries.txt");
  else if (kind === "amplify") sequence.split(" ").forEach((oligo, place) => add(OLIGO_FLAGS[place], oligo));
  else add("-s", sequence);
  for (const [name, value] of Object.entries(keywords)) {
    const flag = `--${name.replaceAll("_", "-")}`;
    if (value === true) words.push(flag);
    else for (const one of [value].flat()) add(flag, `${one}`);
  }
  return words.map(quoted).join(" ");
}

function quoted(word) {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
