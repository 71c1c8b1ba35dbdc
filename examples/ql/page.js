// An integer is a BigInt, and money is a fraction [top, bottom] of two. Neither is ever a float.
const fraction = (x) => (typeof x === "bigint" ? [x, 1n] : x);
const abs = (n) => (n < 0n ? -n : n);
const unwrap = (x) => { if (x === null) throw new Error("no answer"); return x; };
const attempt = (body, handler) => { try { return body(); } catch { return handler(); } };

function nearest(top, bottom) { // a tie goes to the even one
  const [whole, twice] = [abs(top / bottom), 2n * abs(top % bottom)];
  return (whole + BigInt(twice + (whole % 2n) > abs(bottom))) * (top * bottom < 0n ? -1n : 1n);
}

function calculate(x, sign, y) {
  const [[a, b], [c, d]] = [x, y].map(fraction);
  const top = { "+": a * d + c * b, "-": a * d - c * b, "*": a * c, "/": a * d }[sign];
  if (typeof x === "bigint" && typeof y === "bigint" && sign !== "/") return top;
  const bottom = b * (sign === "/" ? c : d), scale = 10n ** BigInt(28 + `${bottom}`.length);
  const surplus = `${abs((top * scale) / bottom)}`.length - 28; // `zig run` keeps 28 digits too
  const unit = 10n ** BigInt(Math.max(surplus, 0)), common = unit < scale ? unit : scale;
  return top ? [(nearest(top * scale, bottom * unit) * unit) / common, scale / common] : [0n, 1n];
}

function compare(x, y) {
  if ([x, y].some(Array.isArray)) [x, y] = [calculate(x, "-", y)[0], 0n];
  return x === y ? 0 : x < y ? -1 : 1;
}

const digits = (whole, part) => [BigInt(whole + part), 10n ** BigInt(part.length)];
const READERS = { // each fails on text that is not of its type
  boolean: (text) => JSON.parse(text),
  string: (text) => text,
  integer: (text) => BigInt(/^\s*-?\d+\s*$/.exec(text)[0]),
  date: (text) => (new Date(text).toISOString().slice(0, 10) === text ? text : unwrap(null)),
  money: (text) => digits(.../^\s*(-?(?=\.?\d)\d*)\.?(\d*)\s*$/.exec(text).slice(1)),
};

function answer(row) {
  const input = row.querySelector("input:checked, input:not([type=radio]), select");
  if (!input || input.type === "checkbox") return input && input.checked;
  const value = attempt(() => READERS[row.dataset.type](input.value), () => null);
  input.setCustomValidity(input.value && value === null ? `Not a valid ${row.dataset.type}` : "");
  return value;
}

function written(value, type) {
  if (type !== "money") return type === "boolean" ? (value ? "Yes" : "No") : value;
  const cents = nearest(value[0] * 100n, value[1]);
  return (cents < 0n ? "-" : "") + `${abs(cents)}`.padStart(3, "0").replace(/..$/, ".$&");
}

const rows = [...document.querySelectorAll("p")].sort((a, b) => a.dataset.order - b.dataset.order);
function recompute() {
  const seen = new Set(); // of a question's declarations, only the first that applies is shown
  evaluate(...rows.map(answer)).forEach(([applies, value], number) => {
    const row = rows[number], { name, type } = row.dataset, output = row.querySelector("output");
    row.hidden = !applies || seen.has(name);
    if (applies) seen.add(name);
    if (output) output.textContent = value === null ? "" : written(value, type);
  });
}
for (const event of ["input", "change", "pageshow"]) addEventListener(event, recompute);
recompute();
