// What the charts share: colours, layout, the time axis, and handing them to plotly.

const bodyStyle = getComputedStyle(document.body);
const colours = Object.fromEntries(
  ["ink", "muted", "grid", "blue", "accent", "open", "shut", "flush"].map((name) => [
    name,
    bodyStyle.getPropertyValue(`--${name}`).trim(),
  ]),
);
const TIME_MARGIN = { l: 120, r: 12, t: 28, b: dated ? 62 : 44 };
const KEY_ON_TOP = {
  orientation: "h",
  x: 0,
  y: 1,
  yanchor: "bottom",
  traceorder: "normal",
  itemclick: false,
  itemdoubleclick: false,
};

function draw(id, traces, layout, doubleClick = false) {
  byId(id).style.height = `${layout.height}px`;
  const shared = {
    width: byId(id).clientWidth,
    font: { family: bodyStyle.fontFamily, size: 12, color: colours.ink },
    hovermode: "closest",
    hoverlabel: { bgcolor: "white", bordercolor: colours.muted, font: { color: colours.ink }, align: "left" },
    dragmode: "zoom",
    barmode: "overlay",
    showlegend: false,
  };
  const config = { displayModeBar: false, showTips: false, typesetMath: false, doubleClick };
  Plotly.react(
    id,
    traces.filter((trace) => trace.x.length),
    { ...shared, ...layout },
    config,
  );
}

const ruler = document.createElement("canvas").getContext("2d");

function widthPx(text, sizePx) {
  ruler.font = `bold ${sizePx}px ${bodyStyle.fontFamily}`;
  return ruler.measureText(text).width;
}

/** As much of a name as fits in this width, which may be none of it. */
function fitted(name, sizePx, roomPx) {
  const lengths = [32, 24, 20, 17, 14, 12, 10, 8, 6, 5, 4];
  return lengths.map((most) => shortened(name, most)).find((text) => widthPx(text, sizePx) <= roomPx) ?? "";
}

const TEXT_IN_BAR = { textposition: "inside", insidetextanchor: "middle", constraintext: "none" };

/** Several lines of [x, y] points as one trace, which draws far quicker than a trace for each. */
function linesTrace(lines, look) {
  const points = lines.flatMap((line) => [...line, [null, null]]);
  return {
    x: points.map(([x]) => x),
    y: points.map(([, y]) => y),
    mode: "lines",
    hoverinfo: "skip",
    ...look,
  };
}

const onAxis = (hour) => (dated ? dateAt(hour).toISOString().slice(0, -1) : hour);

function fromAxis(value) {
  if (!dated) return value;
  const [day, clock = "00:00"] = value.split(/[ T]/);
  return (Date.parse(`${day}T${clock.includes(":") ? clock : `${clock}:00`}Z`) - data.hourZeroMs) / MS_PER_H;
}

function timeAxis([fromH, toH]) {
  const axis = { range: [onAxis(fromH), onAxis(toH)], gridcolor: colours.grid, zeroline: false };
  if (dated)
    return { ...axis, type: "date", title: { text: plain(data.zone ? `Date (${data.zone})` : "Date") } };
  const days = [1, 2, 4, 10, 20, 50, 100].find((step) => (toH - fromH) / (24 * step) < 16);
  const ticks = toH - fromH > 120 && days ? { tick0: 0, dtick: 24 * days } : {};
  return { ...axis, ...ticks, type: "linear", tickformat: ",~f", title: { text: "Time (h)", standoff: 6 } };
}

/** An axis of named rows that runs from the top down. */
function rowAxis(depth, tickvals, ticktext) {
  return {
    range: [depth, 0],
    tickvals,
    ticktext,
    ticklabelstandoff: 8,
    fixedrange: true,
    showgrid: false,
    zeroline: false,
  };
}

const boxOf = (fromH, toH, top, bottom) => [
  [onAxis(fromH), top],
  [onAxis(toH), top],
  [onAxis(toH), bottom],
  [onAxis(fromH), bottom],
  [onAxis(fromH), top],
];

/** The corners in the span, and the one beyond each of its ends. */
const cornersFor = (corners, [fromH, toH]) =>
  corners.filter((_, at) => !(corners[at + 1]?.[0] < fromH || corners[at - 1]?.[0] > toH));

/** A faint band behind each [top, bottom]. */
function bandTrace(plan, rows) {
  return linesTrace(
    rows.map((edges) => boxOf(...plan.horizon, ...edges)),
    { mode: "none", fill: "toself", fillcolor: "rgba(60, 100, 160, 0.05)", zorder: -2, showlegend: false },
  );
}

/** A trace for each kind of mark in the span. `edgesOf` gives a mark's [top, bottom], if it is on the chart. */
function markTraces(plan, [firstH, lastH], edgesOf) {
  const inView = plan.marks.filter((mark) => mark.fromH < lastH && mark.toH > firstH && edgesOf(mark));
  return data.looks.map((look) => {
    const hatching = { shape: "/", fgcolor: look.colour, bgcolor: "rgba(0,0,0,0)", size: 7, solidity: 0.2 };
    return linesTrace(
      inView.filter((mark) => mark.look === look).map((mark) => boxOf(mark.fromH, mark.toH, ...edgesOf(mark))),
      {
        name: look.label,
        legendrank: 2000,
        fill: "toself",
        line: { width: look.is_hatched ? 0 : 0.7, color: look.edge || look.colour },
        ...(look.is_hatched ? { fillpattern: hatching } : { fillcolor: look.colour, zorder: -1 }),
      },
    );
  });
}
