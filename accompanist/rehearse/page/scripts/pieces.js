// Choosing a piece: a recent one, a bundled one, or a file.

import { byId, counted, element, notify } from "./dom.js";
import { ask, on, post } from "./server.js";
import { go } from "./views.js";

const DATE_FORMAT = { day: "numeric", month: "short", year: "numeric" };

async function open(path, file) {
  document.body.classList.add("is-opening");
  try {
    await post(path, file);
    go("practice");
  } catch (error) {
    notify(error.message);
  }
  document.body.classList.remove("is-opening");
}

const upload = (file) => file && open(`/pieces?name=${encodeURIComponent(file.name)}`, file);

function card(kind, { key, title, composer, opened, takes }) {
  const lines = composer ? [composer] : [];
  if (opened) {
    const day = new Date(opened).toLocaleDateString("en-GB", DATE_FORMAT);
    lines.push(`${day} · ${counted(takes, "take")}`);
  }
  const onclick = () => open(`/pieces/${kind}/${encodeURIComponent(key)}`);
  return element(
    "button",
    { onclick },
    element("strong", {}, title),
    ...lines.map((line) => element("span", { className: "faint" }, line)),
  );
}

async function show() {
  const { recent, examples } = await ask("/pieces");
  byId("recent").hidden = !recent.length;
  byId("recent").lastElementChild.replaceChildren(...recent.map((piece) => card("recent", piece)));
  byId("examples").lastElementChild.replaceChildren(
    ...examples.map((piece) => card("example", piece)),
  );
}

byId("file").onchange = async ({ target }) => {
  await upload(target.files[0]);
  target.value = "";
};
for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    event.preventDefault();
    document.body.classList.toggle("is-dropping", kind === "dragover");
    if (kind === "drop") upload(event.dataTransfer.files[0]);
  });
}
byId("movement").onchange = ({ target }) => open(`/movement?number=${target.value}`);
on("piece", ({ movements, movement }) => {
  const titles = movements.map((title, index) => `${index + 1}: ${title || "untitled"}`);
  const options = ["The whole file", ...titles].map((label, number) => new Option(label, number));
  byId("movement-row").hidden = !movements.length;
  byId("movement").replaceChildren(...options);
  byId("movement").value = movement;
});
on("view", ({ name }) => name === "pieces" && show());
