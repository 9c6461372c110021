// The form, and the life of a search.

import { arrivals, ask, commandLine, wholeText } from "./api.js";
import { FIELDS, Section, counted, element } from "./hits.js";

const FIRST_TOP = 25;
const GROWTH = 4;
const MOST_ROWS = 10000;
const FLANK = 10;
const LONGEST_LINK = 100000;
const LARGEST_FILE = 4 << 20;
const ENDINGS = { 10: "csv", 6: "tsv", 7: "tsv", 5: "xml", pairwise: "txt", table: "txt", counts: "tsv", summary: "tsv" };
const ABOUT = {
  search: ["Local alignments. Paste a sequence, FASTA or a table, or drop a file.", "DKDGDGCITTKEL"],
  match: ["Whole peptides, primers or guides, within so many differences.", "LSGGQKQRV"],
  motif: ["PROSITE patterns, regular expressions, or JASPAR or MEME matrices.", "C-x(2,4)-C-x(12)-H-x(3,5)-H"],
  amplify: ["A forward and a reverse primer and perhaps a probe, or a table of them.", "ACCAACCAACTTTCGATCTCTTGT CATCTTTAAGATGTTGACGTGCCTC"],
};

const $ = (id) => document.getElementById(id);
const form = $("form");
const options = [...$("options").querySelectorAll("[name]")];
let molecules = {};
/** The search on show: its kind, request, sections and controller. */
let shown;

function showOptions() {
  const kind = form.kind.value;
  for (const label of $("options").children) {
    const { for: kinds, on } = label.dataset;
    label.hidden = !kinds.split(" ").includes(kind) || (on !== undefined && on !== molecules[form.index.value]);
    label.control.disabled = label.hidden;
  }
  [$("about").textContent, $("queries").placeholder] = ABOUT[kind];
}

function requestInForm() {
  const text = $("queries").value.trim();
  const isOne = { motif: /^\S+$/, amplify: /^[ACGTURYSWKMBDHVN]+( +[ACGTURYSWKMBDHVN]+){1,2}$/i }[form.kind.value] ?? /^[^>\s,;]+$/;
  const request = { index: form.index.value, [isOne.test(text) ? "sequence" : "queries"]: text };
  for (const { name, type, value, checked } of options.filter((input) => !input.disabled)) {
    if (type === "checkbox" ? checked : value !== "") request[name] = type === "checkbox" || (type === "number" ? +value : value);
  }
  return request;
}

function linkTo(kind, { sequence, queries, ...rest }) {
  return `#${new URLSearchParams({ kind, queries: sequence ?? queries, ...rest })}`;
}

function report(error) {
  if (error?.name === "AbortError") return;
  $("sign-in").hidden = error?.status !== 401;
  Object.assign($("error"), { hidden: !error, textContent: error?.message ?? "" });
}

/** Show a search afresh. The first rows of a longer one are those of the shorter, so the page does not move. */
async function run(kind, request) {
  shown?.controller.abort();
  const search = (shown = { kind, request, sections: [], controller: new AbortController(), count: 0, started: performance.now() });
  const link = linkTo(kind, request);
  history.replaceState(null, "", link.length < LONGEST_LINK ? link : "./");
  Object.assign($("link"), { href: link, hidden: link.length >= LONGEST_LINK });
  $("command").textContent = commandLine(kind, request);
  $("compare").hidden = kind !== "search" || "mode" in request;
  for (const id of ["results", "warnings", "missed-count"]) $(id).replaceChildren();
  [$("tools").hidden, $("stop").disabled, $("more").disabled] = [false, false, true];
  report();
  const clock = setInterval(() => showStatus(search, "so far"), 100);
  let outcome = "in";
  try {
    await receive(search);
  } catch (error) {
    outcome = error.name === "AbortError" ? "when stopped after" : "before a failure after";
    if (search === shown) report(error);
  }
  clearInterval(clock);
  if (search !== shown) return;
  showStatus(search, outcome);
  if (document.activeElement === $("stop")) $("go").focus();
  $("stop").disabled = true;
  $("more").disabled = search.count >= MOST_ROWS || !search.sections.some((section) => section.rows.length >= request.top);
  await markMissed();
}

async function receive(search) {
  const { kind, request, sections, controller } = search;
  const outfmt = `jsonl ${FIELDS.all} ${FIELDS[kind]}`;
  const response = await ask(kind, { ...request, outfmt, flank: FLANK, report_misses: true }, controller.signal);
  const warnings = JSON.parse(response.headers.get("X-Oasis-Warnings") ?? "[]");
  $("warnings").replaceChildren(...warnings.map((warning) => element("li", "", warning)));
  for await (const hits of arrivals(response)) {
    for (const hit of hits) {
      if (sections.at(-1)?.name !== hit.qseqid) {
        sections.push(new Section(kind, hit.qseqid, request.translate));
        $("results").append(sections.at(-1).node);
      }
      if (hit.sseqid === null) continue;
      search.firstHit ??= performance.now() - search.started;
      sections.at(-1).add(hit);
      if (++search.count === MOST_ROWS) {
        controller.abort();
        throw new Error(`The page shows only the first ${counted(MOST_ROWS, "hit")}. A download has them all.`);
      }
    }
    showStatus(search, "so far");
  }
}

function showStatus(search, outcome) {
  const time = (ms) => (ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`);
  const first = search.firstHit ? `, the first in ${time(search.firstHit)}` : "";
  if (search !== shown) return;
  $("status").ariaBusy = `${outcome === "so far"}`;
  $("status").textContent = `${counted(search.count, "hit")} ${outcome.replace("so far", "so far,")} ${time(performance.now() - search.started)}${first}`;
}

/** BLAST mode has a hit if, with the same options, it gives any alignment there. */
async function markMissed() {
  const search = shown;
  const rows = search.sections.flatMap((section) => section.rows);
  const wanted = $("missed").checked && !$("compare").hidden && rows.length > 0;
  const key = (hit) => JSON.stringify([hit.qseqid, hit.sseqid, hit.sstrand]);
  const low = (hit) => Math.min(hit.sstart, hit.send);
  const high = (hit) => Math.max(hit.sstart, hit.send);
  const found = new Map(rows.map(({ hit }) => [key(hit), []]));
  $("missed-count").textContent = wanted ? "running BLAST mode…" : "";
  if (wanted) {
    const { top, ...request } = search.request;
    const cutoff = request.evalue ?? Math.max(10, ...rows.map(({ hit }) => hit.evalue));
    const body = { ...request, mode: "blast", evalue: cutoff, outfmt: "jsonl qseqid sseqid sstrand sstart send" };
    if (search.controller.signal.aborted) search.controller = new AbortController();
    try {
      for await (const hits of arrivals(await ask("search", body, search.controller.signal))) {
        for (const hit of hits) found.get(key(hit))?.push(hit);
      }
    } catch (error) {
      if (search === shown) $("missed-count").textContent = "";
      return report(error);
    }
    if (search !== shown || !$("missed").checked) return;
  }
  const isMissed = (hit) => wanted && !found.get(key(hit)).some((other) => low(other) <= high(hit) && low(hit) <= high(other));
  const missed = rows.filter(({ hit, row }) => row.classList.toggle("missed", isMissed(hit)));
  if (wanted) $("missed-count").textContent = `${missed.length} of ${rows.length} missed`;
}

async function download() {
  const outfmt = $("format").value;
  // Counts are of all hits, and not of those on show.
  const { top, ...whole } = shown.request;
  const request = outfmt === "counts" || outfmt === "summary" ? whole : shown.request;
  const text = await wholeText(await ask(shown.kind, { ...request, outfmt }));
  const link = Object.assign(element("a"), { href: URL.createObjectURL(new Blob([text])), download: `hits.${ENDINGS[outfmt] ?? outfmt}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function takeFile(file) {
  if (!file) return;
  if (file.size > LARGEST_FILE) throw new Error(`${file.name} is over the limit of 4 MB: use the command line.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const text = new TextDecoder({ 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8").decode(bytes);
  if (text.includes("\0")) throw new Error(`${file.name} is not text: unpack it or save it as CSV, or use the command line.`);
  $("queries").value = text;
  report();
}

function followLink() {
  const given = new URLSearchParams(location.hash.slice(1));
  if (!given.has("queries")) return;
  form.reset();
  for (const input of [form.kind, form.index, $("queries"), ...options]) {
    const value = given.get(input.name ?? "kind");
    if (value !== null) input[input.type === "checkbox" ? "checked" : "value"] = value;
  }
  showOptions();
  run(form.kind.value, { ...requestInForm(), top: +given.get("top") || FIRST_TOP });
}

async function start() {
  const indexes = await (await ask("indexes")).json();
  molecules = Object.fromEntries(indexes.map((index) => [index.name, index.molecule]));
  const label = ({ name, sequences, molecule }) => `${name} (${counted(sequences, molecule === "dna" ? "DNA sequence" : "protein")})`;
  $("index").replaceChildren(...indexes.map((index) => new Option(label(index), index.name)));
  report();
  showOptions();
  followLink();
}

const on = (target, type, action) => target.addEventListener(type, (event) => Promise.resolve(action(event)).catch(report));
const instead = (action) => (event) => (event.preventDefault(), action(event));

on(form, "submit", instead(() => run(form.kind.value, { ...requestInForm(), top: FIRST_TOP })));
on(form, "change", showOptions);
on($("stop"), "click", () => shown.controller.abort());
on($("more"), "click", () => run(shown.kind, { ...shown.request, top: GROWTH * shown.request.top }).then(() => $("more").focus({ preventScroll: true })));
on($("missed"), "change", () => $("stop").disabled && markMissed());
on($("download"), "click", download);
on($("open"), "click", () => $("file").click());
on($("file"), "change", () => takeFile($("file").files[0]));
on(document, "dragover", instead(() => form.classList.add("dropping")));
on(document, "dragleave", () => form.classList.remove("dropping"));
on(document, "drop", (event) => {
  form.classList.remove("dropping");
  if (event.dataTransfer.files.length) return instead(() => takeFile(event.dataTransfer.files[0]))(event);
});
on(document, "keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  if (event.key === "Escape") shown?.controller.abort();
});
on(window, "hashchange", followLink);
on($("sign-in"), "submit", instead(() => (sessionStorage.setItem("token", $("token").value), start())));

showOptions();
start().catch(report);
