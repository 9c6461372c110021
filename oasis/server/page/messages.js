// Errors and warnings, in the words of the form.

import { byId, element } from "./dom.js";
import { inWordsOfForm } from "./form.js";

/** Without an error, the last one is taken away. A search that the user has stopped is no error. */
export function showError(error) {
  if (error?.name === "AbortError") return;
  const needsToken = error?.status === 401;
  byId("sign-in").hidden = !needsToken;
  byId("error").hidden = !error || (needsToken && !sessionStorage.getItem("token"));
  byId("error").textContent = needsToken ? "The token is wrong." : inWordsOfForm(error?.message ?? "");
  if (error) byId("error").scrollIntoView({ block: "nearest" });
}

export function showWarnings(warnings) {
  byId("warnings").replaceChildren(...warnings.map((warning) => element("li", inWordsOfForm(warning))));
}

/** A handler of events whose failure is shown. */
export function guarded(handler) {
  return async (event) => {
    try {
      await handler(event);
    } catch (error) {
      showError(error);
    }
  };
}
