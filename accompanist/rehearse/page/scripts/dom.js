// Building the page. Text only ever goes in as text.

export const byId = (id) => document.getElementById(id);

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
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function markCurrent(target, isCurrent) {
  if (isCurrent) target.setAttribute("aria-current", "true");
  else target.removeAttribute("aria-current");
}

/** Leaves the list alone if it is the same, since it may be open. `options` are pairs of a value and a label. */
export function fillSelect(select, options, chosen) {
  if (String([...select.options].map((option) => [option.value, option.text])) !== String(options)) {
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
