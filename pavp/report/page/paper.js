// The page on paper. A chart on screen is as wide as the window and may show only part of the plan, so each
// is drawn again for printing: whole, and as a still picture that scales to the sheet.

const PAPER_PX = 820; // about the width of A4, at a size of type that is still easy to read
const PAPER_TERMINAL_PX = 1080; // smaller type, but the names of its tanks fit
const FEWEST_PER_STRIP = 8; // operations on average; this keeps a plan with long gaps from filling many sheets
const NAMED_BAR_PX = 12; // the narrowest bar that holds a name

/** A figure as one SVG picture. Plotly draws in several layers, which only a fixed size keeps together. */
function stillPicture({ traces, layout }) {
  const stage = element("div");
  document.body.append(stage);
  // The drawing is there at once. Only tidying up has to wait for the promise, which printing would not.
  const drawn = Plotly.newPlot(stage, traces, layout, { staticPlot: true, typesetMath: false });
  const [picture, ...layers] = [...stage.querySelectorAll("svg.main-svg")].map((layer) => layer.cloneNode(true));
  for (const layer of layers) picture.append(...layer.childNodes);
  picture.setAttribute("viewBox", `0 0 ${layout.width} ${layout.height}`);
  for (const name of ["class", "width", "height"]) picture.removeAttribute(name);
  stage.remove();
  drawn.then(() => Plotly.purge(stage));
  return picture;
}

/** The spans of a plan's strips, which follow each other like lines of text. */
function paperSpans({ operations, horizon }) {
  const wholeH = lengthOf(horizon);
  const durationsH = operations.map((each) => each.endH - each.startH).sort((a, b) => a - b);
  const briefH = durationsH[Math.floor(durationsH.length / 10)];
  const legibleH = (briefH * timeWidthPx(PAPER_PX)) / NAMED_BAR_PX;
  const count = Math.min(Math.ceil(wholeH / legibleH), Math.ceil(operations.length / FEWEST_PER_STRIP));
  const edgeH = (strip) => horizon[0] + (strip * wholeH) / count;
  return Array.from({ length: count }, (_, strip) => [edgeH(strip), edgeH(strip + 1)]);
}

function drawOnPaper(plan, chosen) {
  const show = (id, figures) => byId(`${id}-paper`).replaceChildren(...figures.map(stillPicture));
  show("front", data.plans.length > 1 ? [frontFigure(plan.number, PAPER_PX)] : []);
  show(
    "gantt",
    paperSpans(plan).map((span) => ganttFigure(plan, chosen, span, PAPER_PX)),
  );
  show("terminal", [terminalFigure(chosen, homeView(chosen), PAPER_TERMINAL_PX)]);
  show("tanks", plan.isExplained ? [tanksFigure(plan, chosen, plan.horizon, PAPER_PX)] : []);
  byId("operations").replaceChildren(
    ...plan.operations.map((each) =>
      tableRow(
        each.vessel,
        `${each.isLoad ? "loads" : "discharges"} ${whole(each.volumeM3)} m³ of ${each.cargo}`,
        moment(each.startH),
        moment(each.endH),
        data.berths[each.berth].name,
        each.shares.map((share) => share.tank).join(", "),
      ),
    ),
  );
}
