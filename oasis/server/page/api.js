// The HTTP API. Paths are relative, so that the page also works under a proxy's prefix.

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
  const post = body && { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(`api/${path}`, { headers, signal, ...post }).catch((error) => {
    throw error.name === "AbortError" ? error : new Refusal("The server does not answer. Is it still running?");
  });
  if (!response.ok) {
    const fromProxy = () => ({ error: `The request was refused with the status ${response.status}.` });
    throw new Refusal((await response.json().catch(fromProxy)).error, response.status);
  }
  return response;
}

export const warningsOf = (response) => JSON.parse(response.headers.get("X-Oasis-Warnings") ?? "[]");

/** The lines of a response, in the lots in which they arrive. To leave the loop early is to stop the search. */
export async function* linesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  try {
    let unfinished = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const lines = (unfinished + chunk.value).split("\n");
      unfinished = lines.pop();
      const failure = failureIn(lines.at(-1));
      yield failure ? lines.slice(0, -1) : lines;
      if (failure) throw failure;
    }
  } finally {
    reader.cancel().catch(() => {});
  }
}

/** The objects of a response in JSON lines, once all have come. */
export async function objectsOf(response) {
  const objects = [];
  for await (const lines of linesOf(response)) for (const line of lines) objects.push(JSON.parse(line));
  return objects;
}

/** A whole response as a file, unless it ends in a failure. */
export async function blobOf(response) {
  const blob = await response.blob();
  const failure = failureIn((await blob.slice(-4096).text()).trimEnd().split("\n").at(-1));
  if (failure) throw failure;
  return blob;
}

function failureIn(lastLine) {
  return lastLine?.startsWith('{"error":"') ? new Refusal(JSON.parse(lastLine).error) : null;
}
