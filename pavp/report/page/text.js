// Numbers, times and names as text. A name reaches the page only through `element` and a chart only through `plain`.

const byId = (id) => document.getElementById(id);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** Plotly reads tags in labels, and decodes these entities back into text. */
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** Drops the middle of a long name: names often differ only at the end. */
function shortened(name, most) {
  const letters = [...name];
  if (letters.length <= most) return name;
  const tail = Math.max(1, Math.floor(most / 3));
  return `${letters.slice(0, most - tail - 1).join("")}…${letters.slice(-tail).join("")}`;
}

const formats = [0, 1].map(
  (digits) =>
    new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);
const whole = (value) => formats[0].format(value);
const tenths = (value) => formats[1].format(value);
const usd = (value) => `${whole(value)} USD`;
const hours = (value) => `${tenths(value)} h`;
const percent = (share) => `${whole(100 * share)} %`;
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const kindName = (kind) => kind.replace("multi_way", "multi-way").replaceAll("_", " ");

// Dates are the terminal's clock time. They are handled as UTC, so that the reader's time zone cannot move them.
const MS_PER_H = 3600000;
const dated = data.hourZeroMs !== null;
const dateAt = (hour) => new Date(Math.round(data.hourZeroMs + hour * MS_PER_H));

function moment(hour) {
  if (!dated) return `hour ${tenths(hour)}`;
  const [, day, month, year, clock] = dateAt(hour + 1 / 120)
    .toUTCString()
    .split(" ");
  return `${Number(day)} ${month} ${year} ${clock.slice(0, 5)}`;
}
