// Small helpers for building the page. Text only ever goes in as text, never as HTML.

export const byId = (id) => document.getElementById(id);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function shape(tag, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export const message = (text) => element("p", { className: "message" }, text);

export function counted(count, noun) {
  return count === 1 ? `1 ${noun}` : `${count.toLocaleString("en")} ${noun}s`;
}

export function markCurrent(target, isCurrent) {
  if (isCurrent) target.setAttribute("aria-current", "true");
  else target.removeAttribute("aria-current");
}

/** `options` are pairs of a value and a label. An unchanged list is left alone: it may be open. */
export function fillSelect(select, options, chosen) {
  const shown = [...select.options].map((option) => [option.value, option.text]);
  if (String(shown) !== String(options)) {
    select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
  }
  select.value = chosen;
}

export function notify(text) {
  const notices = byId("notices");
  if ([...notices.children].some((shown) => shown.textContent === text)) return;
  const notice = element("p", { onclick: () => notice.remove() }, text);
  notices.append(notice);
  if (notices.children.length > 3) notices.firstChild.remove();
  setTimeout(() => notice.remove(), 4000 + 50 * text.length);
}
