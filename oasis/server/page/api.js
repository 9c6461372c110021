// The HTTP API, and the same search as a command line.

export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** The response to a GET, or to a POST of `body`. Throws a Refusal unless it succeeds. */
export async function ask(path, body, signal) {
  const token = sessionStorage.getItem("token");
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(`api/${path}`, { headers, signal, ...(body && { method: "POST", body: JSON.stringify(body) }) });
  if (!response.ok) {
    const { error } = await response.json().catch(() => ({ error: response.statusText }));
    throw new Refusal(error, response.status);
  }
  return response;
}

/** The hits of a response, in the lots in which they arrive. */
export async function* arrivals(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk; !(chunk = await reader.read()).done; ) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop();
    const objects = lines.map((line) => JSON.parse(line));
    const failure = objects.at(-1)?.error && objects.pop();
    yield objects;
    if (failure) throw new Refusal(failure.error);
  }
}

/** The whole text of a response, unless it ends in a failure. */
export async function wholeText(response) {
  const text = await response.text();
  const last = text.slice(text.lastIndexOf("\n", text.length - 2) + 1);
  if (last.startsWith('{"error":')) throw new Refusal(JSON.parse(last).error);
  return text;
}

function quoted(word) {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function commandLine(kind, { index, sequence, queries, ...keywords }) {
  const words = ["oasis", kind, index.startsWith("-") ? `./${index}` : index];
  const flag = (name, value) => words.push(...(`${value}`.startsWith("-") ? [`${name}=${value}`] : [name, `${value}`]));
  if (queries) flag("-q", "queries.txt");
  else if (kind === "amplify") sequence.split(/\s+/).forEach((oligo, at) => flag(["--forward", "--reverse", "--probe"][at], oligo));
  else flag("-s", sequence);
  for (const [name, value] of Object.entries(keywords)) {
    if (value === true) words.push(`--${name.replaceAll("_", "-")}`);
    else flag(`--${name.replaceAll("_", "-")}`, value);
  }
  return words.map(quoted).join(" ");
}
