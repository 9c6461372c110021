// Showing a place of the history: running its search, and choosing the view for what comes back.
//
// A view has a `node` and a method `load`. It is given a run: `{ kind, index, body, queries, ask }`.

import { addressOf, remember } from "./address.js";
import { ask, warningsOf } from "./api.js";
import { BatchView } from "./batch.js";
import { commandLine } from "./command.js";
import { button, byId, counted, duration } from "./dom.js";
import { download, offerFormats } from "./download.js";
import { indexNamed } from "./form.js";
import { HitsView } from "./hits.js";
import { guarded, showError, showWarnings } from "./messages.js";
import { prepare, withoutReading } from "./queries.js";
import { SummaryView, summariesFor } from "./summaries.js";

const MS_BETWEEN_TICKS = 100;

let controller = new AbortController();
/** The last search, with those of its views that were loaded whole. Back shows them again without searching. */
let kept = null;

export const stop = () => controller.abort();

/** Search afresh, even if the search is the one on show. */
export function startSearch(search) {
  kept = null;
  return go({ search });
}

function go(place) {
  if (place.search.queries.trim()) remember(place);
  return show(place);
}

/** Without a place, the results are cleared. */
export async function show(place) {
  stop();
  const own = (controller = new AbortController());
  showError();
  showWarnings([]);
  for (const id of ["results", "status"]) byId(id).replaceChildren();
  [byId("tools").hidden, byId("stop").disabled] = [true, !place];
  if (!place) return;
  const started = performance.now();
  const tell = (outcome) => own === controller && (byId("status").textContent = `${outcome} ${duration(performance.now() - started)}`);
  const clock = setInterval(() => tell("Searching for"), MS_BETWEEN_TICKS);
  byId("status").ariaBusy = "true";
  try {
    if (await load(place, own.signal)) tell("Done in");
  } catch (error) {
    if (own !== controller) return;
    if (error.name === "AbortError") tell("Stopped after");
    else byId("status").replaceChildren();
    if (!byId("results").querySelector("tbody tr")) clearResults();
    showError(error);
  } finally {
    clearInterval(clock);
    if (own === controller) finish();
  }
}

function clearResults() {
  byId("results").replaceChildren();
  byId("tools").hidden = true;
}

function finish() {
  if (document.activeElement === byId("stop")) byId("go").focus();
  [byId("stop").disabled, byId("status").ariaBusy] = [true, "false"];
}

/** Say whether there was any searching to do. */
async function load(place, signal) {
  const key = JSON.stringify(place.search);
  if (!indexNamed(place.search.index)) throw new Error("This server does not have the index that the link names: choose one.");
  if (kept?.key !== key) {
    const prepared = await prepare(place.search, signal);
    signal.throwIfAborted();
    kept = { key, prepared, views: new Map() };
  }
  const { prepared, views } = kept;
  if (!prepared.queries.length) throw new Error("There are no queries in this text.");
  const viewKey = `${place.query} ${place.summary}`;
  const run = runFor(place, prepared, signal);
  const view = views.get(viewKey) ?? viewFor(place, run);
  showTools(place, run, prepared);
  byId("results").append(view.node);
  if (views.has(viewKey)) {
    showWarnings(view.run.warnings);
    return false;
  }
  await view.load();
  views.set(viewKey, view);
  return true;
}

function runFor({ search, query }, { body, queries, notes }, signal) {
  const run = {
    kind: search.kind,
    index: indexNamed(search.index),
    body: query ? { ...body, query_number: query } : body,
    queries: query ? [queries[query - 1] ?? {}] : queries,
    warnings: notes,
    /** Post the body, with some more keys, to a route of this kind of search. */
    async ask(route, more) {
      const response = await ask(`${run.kind}${route}`, { ...run.body, ...more }, signal);
      run.warnings = [...new Set([...run.warnings, ...warningsOf(response)])];
      showWarnings(run.warnings);
      return response;
    },
  };
  return run;
}

function viewFor(place, run) {
  const summary = summariesFor(run).find(({ outfmt }) => outfmt === place.summary);
  if (summary) return new SummaryView(run, summary);
  if (run.queries.length === 1) return new HitsView(run);
  return new BatchView(run, (query) => go({ search: place.search, query }));
}

function showTools(place, run, prepared) {
  const { search, query, summary } = place;
  const tab = ({ label, outfmt }) =>
    Object.assign(button(label, () => go({ search, query, summary: outfmt })), { ariaPressed: `${outfmt === summary}` });
  const summaries = summariesFor(run);
  byId("views").replaceChildren(...(summaries.length ? [{ label: "Hits" }, ...summaries].map(tab) : []));
  Object.assign(byId("all-queries"), {
    hidden: !query,
    textContent: `← All ${counted(prepared.queries.length, "query", "queries")}`,
    onclick: () => go({ search, summary }),
  });
  offerFormats(run, summary);
  byId("download").onclick = guarded(() => download(run));
  const address = addressOf(place);
  Object.assign(byId("link"), { href: address ?? "", hidden: !address });
  const usesTaxonomy = run.index.taxonomy && (summary === "lca" || run.body.taxon || run.body.exclude_taxon);
  const flags = { ...(usesTaxonomy && { taxonomy: "TAXDUMP_FOLDER" }), ...(summary && { outfmt: summary }) };
  byId("command").textContent = commandLine(run.kind, { ...bodyForCommand(run), ...flags });
  byId("tools").hidden = false;
  if (query) byId("tools").scrollIntoView({ block: "nearest" });
}

/** The command line cannot pick one query from a file, so an open query is written out, unless it is a matrix. */
function bodyForCommand({ body: { query_number, ...body }, queries: [{ text }] }) {
  return query_number && text ? { ...withoutReading(body), sequence: text } : body;
}
