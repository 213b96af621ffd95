// The scripts are joined into one module, in the order that page.html lists them.

const $ = (selector) => document.querySelector(selector);
const $$ = (selector) => [...document.querySelectorAll(selector)];
const settings = JSON.parse($("#settings").textContent);
const SETS = ["front", "dominated", "infeasible", "failed"];

// Strings become text nodes, so users' text is never read as markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (value !== null) node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS($("#parallel svg").namespaceURI, tag), attributes, children);

const counted = (count) => count.toLocaleString("en");

function number(value, digits) {
  const size = Math.abs(value);
  if (size >= 1e4 && size < 1e9) return counted(Math.round(value));
  const rounded = Number(value.toPrecision(digits));
  return size >= 1e9 || (size > 0 && size < 1e-4) ? rounded.toExponential() : String(rounded);
}

function cell(column, value, digits = 5) {
  if (value === null) return "";
  if (column.labels) return column.labels[value];
  return column.whole && Number.isInteger(value) ? String(value) : number(value, digits);
}

function limitText({ limits: [low, high] }) {
  if (low === null || high === null) return low === null ? `≤ ${number(high, 7)}` : `≥ ${number(low, 7)}`;
  return `${number(low, 7)} to ${number(high, 7)}`;
}

// Cuts the middle out, since names tend to differ at their ends.
function short(text, most) {
  const letters = [...text];
  if (letters.length <= most) return text;
  const tail = Math.floor(most / 3);
  return `${letters.slice(0, most - tail - 1).join("")}…${letters.slice(-tail).join("")}`;
}

function press(buttons, chosen) {
  buttons.forEach((button, i) => button.setAttribute("aria-pressed", i === chosen));
}
