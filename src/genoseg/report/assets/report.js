"use strict";

const COMPARISON = /^([^<>=!]+)(<=|>=|!=|<|>|=)(.+)$/;
const NUMBER = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d+))?$/;
const PRINTED_WIDTH = 830; // Of a table that just fits the paper, in pixels of the screen.
const HOLDS = {
  "<": (order) => order < 0,
  ">": (order) => order > 0,
  "<=": (order) => order <= 0,
  ">=": (order) => order >= 0,
  "=": (order) => order === 0,
  "!=": (order) => order !== 0,
};
const collator = new Intl.Collator("en", { numeric: true, sensitivity: "accent" });

// A typed number on a column's scale. 1e-400 is no double, but its logarithm is.
function keyOf(text, column) {
  const match = NUMBER.exec(text.replaceAll(",", ""));
  if (!match) return NaN;
  if (column.kind !== "probability") return Number(match[0]);
  return Number((Math.log10(Number(match[1])) + Number(match[2] ?? 0)).toPrecision(9));
}

// One word of a filter as a test of a row: a comparison such as qvalue<0.05, or else text to find.
function testFor(word, columns) {
  const [, name, operator, value] = COMPARISON.exec(word) ?? [];
  const column = columns.find((each) => each.name.toLowerCase() === name);
  if (!column) {
    const digits = word.replaceAll(",", "");
    const holds = ({ texts, keys }, row) => keys
      ? digits !== "" && texts[row].replaceAll(",", "").toLowerCase().includes(digits)
      : texts[row].toLowerCase().includes(word);
    return (row) => columns.some((each) => holds(each, row));
  }
  const holds = HOLDS[operator];
  if (!column.keys || value === "na") return (row) => holds(collator.compare(column.texts[row], value));
  const bound = keyOf(value, column);
  if (Number.isNaN(bound)) return () => false;
  return (row) => column.keys[row] !== null && holds(column.keys[row] - bound);
}

// Missing values come last either way. Ties follow the first order, which is by strength.
function comparer({ texts, keys }, direction) {
  const missing = (row) => (keys ? keys[row] === null : texts[row] === "NA");
  const order = (a, b) => (keys ? keys[a] - keys[b] : collator.compare(texts[a], texts[b]));
  return (a, b) => missing(a) - missing(b) || direction * (order(a, b) || a - b);
}

function hintFor(columns) {
  const number = columns.find((each) => each.kind === "number" && each.keys[0] !== null);
  const probability = columns.findLast((each) => /^[pq]value$/.test(each.name));
  const example = probability ? `${probability.name}<0.05` : number && `${number.name}>=${number.texts[0]}`;
  return example ? `Filter by any text, or like ${example}` : "Filter by any text";
}

function activate(sheet) {
  const part = (selector) => sheet.querySelector(selector);
  const columns = JSON.parse(part("script").textContent);
  const all = columns[0].texts.map((_, row) => row);
  const headers = [...sheet.querySelectorAll("th")];
  const pageSize = () => Number(part("select").value);
  let rows = all;
  let first = 0;

  function show(from) {
    first = from;
    const shown = rows.slice(first, first + pageSize());
    part("tbody").replaceChildren();
    for (const row of shown) {
      const line = part("tbody").insertRow();
      for (const { kind, texts } of columns) {
        Object.assign(line.insertCell(), { className: kind, textContent: texts[row] });
      }
    }
    const [start, end, matching] = [first + 1, first + shown.length, rows.length]
      .map((count) => count.toLocaleString("en"));
    const filtered = rows.length < all.length ? ` that match “${part("input").value}”` : "";
    const count = rows.length ? `Rows ${start}–${end} of ${matching}` : "No rows";
    part(".count").textContent = count + (filtered && " that match");
    part(".printed-count").textContent = shown.length < all.length ? `${count}${filtered}.` : "";
    part(".previous").disabled = first === 0;
    part(".next").disabled = first + shown.length >= rows.length;
    // Paper cannot scroll, so a wide table shrinks to fit it.
    sheet.style.setProperty("--fit", Math.min(1, PRINTED_WIDTH / part("table").offsetWidth));
  }

  function filter() {
    const words = part("input").value.toLowerCase().replace(/\s*([<>!]?=|[<>])\s*/g, (spaced, sign, at, text) =>
      columns.some(({ name }) => text.slice(0, at).endsWith(name.toLowerCase())) ? sign : spaced);
    const tests = words.split(/\s+/).filter(Boolean).map((word) => testFor(word, columns));
    rows = all.filter((row) => tests.every((test) => test(row)));
    show(0);
  }

  headers.forEach((header, index) => header.addEventListener("click", () => {
    const ascending = header.getAttribute("aria-sort") !== "ascending";
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    all.sort(comparer(columns[index], ascending ? 1 : -1));
    filter();
  }));
  part("input").placeholder = hintFor(columns);
  part("input").addEventListener("input", filter);
  part("select").addEventListener("change", () => show(0));
  part(".previous").addEventListener("click", () => show(Math.max(first - pageSize(), 0)));
  part(".next").addEventListener("click", () => show(first + pageSize()));
  sheet.closest("details")?.addEventListener("toggle", () => show(first));
  for (const pager of sheet.querySelectorAll(".controls button, select")) pager.hidden = all.length <= pageSize();
  part(".controls").hidden = false;
  filter();
}

async function copyMethods({ currentTarget: button }) {
  const methods = document.getElementById("methods-text");
  try {
    await navigator.clipboard.writeText(methods.innerText);
    button.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(methods);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected: now copy it";
  }
  setTimeout(() => { button.textContent = "Copy"; }, 2500);
}

// A line that broke inside "p = 7e-13" would show another number.
function keepNumbersWhole(paragraph) {
  const parts = paragraph.textContent.split(/(\b[a-zA-Z] [=<] -?[\d.]+(?:e-\d+)?)/);
  paragraph.replaceChildren(...parts.map((part, index) =>
    index % 2 ? Object.assign(document.createElement("span"), { textContent: part }) : part));
}

keepNumbersWhole(document.getElementById("finding"));
document.querySelectorAll(".sheet table").forEach((table) => activate(table.closest(".sheet")));
Object.assign(document.getElementById("copy"), { hidden: false, onclick: copyMethods });
