// Numbers and names as the page writes them, and as it reads what a user types.

const wholeFormat = new Intl.NumberFormat("en-US");
export const whole = (count) => wholeFormat.format(count);
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const percent = (share) => `${Math.round(100 * share)}%`;

// Write a weight as the commands do in their tables.
export function weightText(value) {
  const size = Math.abs(value);
  if (size >= 1e6 && size < 1e15) return value.toFixed(0);
  const short = Number(value.toPrecision(6));
  if (short === 0 || (Math.abs(short) >= 1e-4 && Math.abs(short) < 1e6)) return String(short);
  return short.toExponential().replace(/(e[+-])(\d)$/, "$10$2");
}

// Cut the middle out of a long text, as `shown` does in literal_text.py.
export function shortened(text, limit = 28) {
  const letters = [...text];
  if (letters.length <= limit) return text;
  let tail = Math.floor(limit / 3);
  const cutsNumber = () => /^\d\d$/.test(letters.at(-tail - 1) + letters.at(-tail));
  while (tail < Math.floor((2 * limit) / 3) && cutsNumber()) tail++;
  return `${letters.slice(0, limit - tail - 1).join("")}…${letters.slice(-tail).join("")}`;
}

// Unicode does not take these letters apart into a plain letter and an accent.
const PLAIN = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", ı: "i", ς: "σ" };
const NOT_PLAIN = new RegExp(`[${Object.keys(PLAIN).join("")}]`, "g");

// Return a text without what a search ignores: case, accents and spare spaces.
export function folded(text) {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, "")
    .replace(NOT_PLAIN, (letter) => PLAIN[letter])
    .replace(/\s+/g, " ")
    .trim();
}

// Read a number with a decimal point or comma. Return its `value`, or else the `problem`.
export function readNumber(typed) {
  const text = typed.normalize("NFKC").trim().replace("−", "-");
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text)) {
    const readings = ["", "."].map((mark) => Number(text.replace(",", mark)));
    return { problem: `“${text}” can mean two numbers. Type ${readings.join(" or ")}.` };
  }
  const value = Number(text.replace(",", "."));
  if (/^[+-]?[\d.,]+(e[+-]?\d+)?$/i.test(text) && Number.isFinite(value)) return { value };
  return { problem: `“${shortened(text)}” is not a number.` };
}
