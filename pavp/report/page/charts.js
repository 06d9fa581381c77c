// What the charts share: colours, layout, the time axis, and handing them to plotly.

const bodyStyle = getComputedStyle(document.body);
const colours = Object.fromEntries(
  ["ink", "muted", "grid", "blue", "accent", "open", "shut", "flush"].map((name) => [
    name,
    bodyStyle.getPropertyValue(`--${name}`).trim(),
  ]),
);
const NARROW_PX = 600; // a chart on a phone
const AXIS_PX = dated ? 62 : 44; // below a chart over time
const KEY_LINE_PX = 19;
const KEY_SYMBOL_PX = 45; // with the gaps on both sides of it
const KEY_ON_TOP = {
  orientation: "h",
  x: 0,
  y: 1,
  yanchor: "bottom",
  traceorder: "normal",
  itemclick: false,
  itemdoubleclick: false,
  maxheight: 1, // of the chart; or else a long key would scroll
};

/** A chart, ready to be drawn on screen or on paper. */
function figure(traces, layout) {
  const shared = {
    font: { family: bodyStyle.fontFamily, size: 12, color: colours.ink },
    hovermode: "closest",
    hoverlabel: { bgcolor: "white", bordercolor: colours.muted, font: { color: colours.ink }, align: "left" },
    dragmode: "zoom",
    barmode: "overlay",
    showlegend: false,
  };
  return { traces: traces.filter((trace) => trace.x.length), layout: { ...shared, ...layout } };
}

function draw(id, { traces, layout }, doubleClick = false) {
  byId(id).style.height = `${layout.height}px`;
  Plotly.react(id, traces, layout, { displayModeBar: false, showTips: false, typesetMath: false, doubleClick });
}

const lengthOf = ([from, to]) => to - from;

const ruler = document.createElement("canvas").getContext("2d");

function widthPx(text, sizePx, weight = "bold") {
  ruler.font = `${weight} ${sizePx}px ${bodyStyle.fontFamily}`;
  return ruler.measureText(text).width;
}

/** As much of a name as fits in this width, which may be none of it. */
function fitted(name, sizePx, roomPx) {
  const lengths = [32, 24, 20, 17, 14, 12, 10, 8, 6, 5, 4];
  return lengths.map((most) => shortened(name, most)).find((text) => widthPx(text, sizePx) <= roomPx) ?? "";
}

/** The height of the key of these traces. Plotly wraps a key that is too long into columns of one width. */
function keyHeightPx(traces, roomPx) {
  const widthsPx = traces
    .filter((trace) => trace.x.length && trace.name && trace.showlegend !== false)
    .map((trace) => widthPx(trace.name, 12, "normal") + KEY_SYMBOL_PX);
  const fitsOneLine = widthsPx.reduce((sum, px) => sum + px, 0) < roomPx - 10;
  const columns = Math.max(1, Math.floor((roomPx - 10) / Math.max(...widthsPx)));
  return 14 + KEY_LINE_PX * (fitsOneLine ? 1 : Math.ceil(widthsPx.length / columns));
}

const longestRowNamePx = Math.max(
  ...data.berths.flatMap(({ word, name }) => [widthPx(word, 12), widthPx(name, 12)]),
  ...data.tanks.map((tank) => widthPx(nodes[tank.node].name, 12)),
  data.tide ? widthPx("0.0 to 0.0 m", 12, "normal") : 0,
);

/** The margins of a chart over time. The left one holds the names of its rows, within reason. */
function timeMargin(chartPx) {
  const leastPx = chartPx < NARROW_PX ? 0 : 120;
  const leftPx = Math.min(Math.max(longestRowNamePx + 12, leastPx), 0.36 * chartPx, 220);
  return { l: Math.ceil(leftPx), r: 12, b: AXIS_PX };
}

const timeWidthPx = (chartPx) => Math.max(chartPx - timeMargin(chartPx).l - timeMargin(chartPx).r, 100);

/** A chart of rows over a span of time, with its key on top. */
function timeFigure(traces, { span, yaxis, depthPx, chartPx, shapes = [] }) {
  const keyPx = keyHeightPx(traces, timeWidthPx(chartPx));
  return figure(traces, {
    width: chartPx,
    height: Math.round(depthPx) + keyPx + AXIS_PX,
    margin: { ...timeMargin(chartPx), t: keyPx },
    xaxis: timeAxis(span, chartPx),
    yaxis,
    shapes,
    showlegend: true,
    legend: KEY_ON_TOP,
  });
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

function timeAxis([fromH, toH], chartPx) {
  const axis = { range: [onAxis(fromH), onAxis(toH)], gridcolor: colours.grid, zeroline: false };
  if (dated)
    return { ...axis, type: "date", title: { text: plain(data.zone ? `Date (${data.zone})` : "Date") } };
  const mostTicks = Math.min(16, timeWidthPx(chartPx) / 45);
  const days = [1, 2, 4, 10, 20, 50, 100].find((step) => (toH - fromH) / (24 * step) < mostTicks);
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

/** Level bars of one thickness, one for each [from, to] of hours. */
function barsBetween(spans, thickness) {
  return {
    type: "bar",
    orientation: "h",
    width: thickness,
    base: spans.map(([startH]) => onAxis(startH)),
    x: spans.map(([startH, endH]) => (endH - startH) * (dated ? MS_PER_H : 1)),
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

