// Making elements, and wording numbers. Whatever comes from a user or the server enters the page as text, never as markup.

export const byId = (id) => document.getElementById(id);

/** For example `element("td.number", { title: "Score" }, 63)`. The properties may be left out, and so may any child. */
export function element(tagAndClasses, ...rest) {
  const [tag, ...classes] = tagAndClasses.split(".");
  const properties = rest[0]?.constructor === Object ? rest.shift() : {};
  const made = Object.assign(document.createElement(tag), properties);
  made.classList.add(...classes.filter(Boolean));
  made.append(...rest.filter((child) => child !== null && child !== undefined && child !== false));
  return made;
}

export const button = (label, onclick) => element("button", { type: "button", onclick }, label);

export const whole = (number) => number.toLocaleString("en");

export const counted = (count, one, several = `${one}s`) => `${whole(count)} ${count === 1 ? one : several}`;

/** An E-value or a p-value. */
export function rounded(number) {
  const isExtreme = number !== 0 && (number < 0.01 || number >= 1e5);
  return isExtreme ? number.toExponential(1) : `${Number(number.toPrecision(3))}`;
}

export const duration = (ms) => (ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`);
