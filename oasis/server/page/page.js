// The start of the page, and what each event does.

import { currentPlace } from "./address.js";
import { ask } from "./api.js";
import { byId } from "./dom.js";
import { exampleFor, exampleSearch } from "./examples.js";
import { fillForm, indexNamed, offerIndexes, searchInForm, takeFile } from "./form.js";
import { guarded, showError } from "./messages.js";
import { show, startSearch, stop } from "./results.js";

const form = byId("form");

async function start() {
  offerIndexes(await (await ask("indexes")).json());
  showError();
  offerExample();
  if (currentPlace()) await followHistory();
}

/** The form checks the options of a link, and gives them their types. */
function followHistory() {
  const place = currentPlace();
  fillForm(place?.search);
  offerExample();
  return show(place && { ...place, search: searchInForm() });
}

function offerExample() {
  const example = exampleFor(form.kind.value, indexNamed());
  byId("example").parentElement.hidden = !example;
  byId("example").textContent = example?.label ?? "";
}

async function runExample() {
  fillForm(await exampleSearch(form.kind.value, indexNamed()));
  await startSearch(searchInForm());
}

async function openFile(file) {
  if (!file) return;
  await takeFile(file);
  byId("file").value = ""; // So that choosing the same file again is an event too.
  showError();
}

function on(target, type, handler) {
  target.addEventListener(type, guarded(handler));
}

on(form, "submit", (event) => {
  event.preventDefault();
  return startSearch(searchInForm());
});
on(form, "change", offerExample);
on(byId("example"), "click", runExample);
on(byId("stop"), "click", stop);
on(byId("open"), "click", () => byId("file").click());
on(byId("file"), "change", () => openFile(byId("file").files[0]));
on(document, "dragover", (event) => {
  event.preventDefault();
  form.classList.add("dropping");
});
on(document, "dragleave", () => form.classList.remove("dropping"));
on(document, "drop", (event) => {
  form.classList.remove("dropping");
  if (event.dataTransfer.files.length) event.preventDefault();
  return openFile(event.dataTransfer.files[0]);
});
on(document, "keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  if (event.key === "Escape") stop();
});
on(window, "popstate", followHistory);
on(byId("sign-in"), "submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value);
  return start();
});

guarded(start)();
