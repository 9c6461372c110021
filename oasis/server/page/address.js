// A place in the page's history, and its address.
//
// A place is `{ search, query, summary }`: what the form held; the number of the query that is open, if one of a batch
// is; and the format of the summary on show, if one is.

const LONGEST_ADDRESS = 100_000;

/** The part after the #, or null for a search that is too large for an address. */
export function addressOf({ search: { kind, index, queries, options }, query, summary }) {
  const parts = { kind, index, queries, ...options, ...(query && { query }), ...(summary && { summary }) };
  const address = `#${new URLSearchParams(parts)}`;
  return address.length <= LONGEST_ADDRESS ? address : null;
}

/** The place that the browser is at, or null for the empty page. */
export function currentPlace() {
  if (history.state) return history.state;
  const { kind, index, queries, query, summary, ...options } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  return queries === undefined ? null : { search: { kind, index, queries, options }, query: Number(query) || undefined, summary };
}

/** Add a place to the history, so that Back returns to the one before it. */
export function remember(place) {
  const isRepeat = JSON.stringify(place) === JSON.stringify(history.state);
  history[isRepeat ? "replaceState" : "pushState"](place, "", addressOf(place) ?? "#large");
}
