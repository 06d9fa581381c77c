// The terminal drawing, with one operation's route and valves on it.

const BERTH_COLUMNS = 1.7;
const COLUMN_PX = 44; // the room that full-size symbols need
const ROW_PX = 19;
const MAX_PLOT_PX = 760;
const NAME_PX = 10;
const WHOLE_DRAWING = { x: [-BERTH_COLUMNS - 0.4, data.drawing.columns - 0.3], y: [data.drawing.rows, -1] };

function nodeTrace(positions, look) {
  const shown = positions.map((at) => nodes[at]);
  return {
    x: shown.map((node) => node.x),
    y: shown.map((node) => node.y),
    mode: "markers",
    hoverinfo: "text",
    hovertext: shown.map((node) => `<b>${plain(node.name)}</b><br>${kindName(node.kind)}`),
    ...look,
  };
}

/** A tank is a short bar with its name in it: hundreds of those draw quicker than annotations. */
function tankTrace(tanks, { fill, edge, ink }, name, { scale, columnPx, rowPx, roomPx }) {
  const widestEm = Math.max(...tanks.map((tank) => widthPx(nodes[tank.node].name, 100) / 100));
  const sizePx = Math.floor(Math.min(1.2 * NAME_PX * scale, NAME_PX + 2, Math.max(roomPx / widestEm, 9)));
  const labels = tanks.map((tank) => (sizePx >= 7 ? fitted(nodes[tank.node].name, sizePx, roomPx) : ""));
  const widths = labels.map((label) => (widthPx(label, sizePx) + 7) / columnPx);
  return nodeTrace(
    tanks.map((tank) => tank.node),
    {
      type: "bar",
      orientation: "h",
      zorder: 1,
      name,
      showlegend: Boolean(name),
      base: tanks.map((tank, at) => nodes[tank.node].x - widths[at] / 2),
      x: widths,
      width: (1.5 * sizePx) / rowPx,
      marker: { color: fill, line: { color: edge, width: 1 } },
      ...TEXT_IN_BAR,
      textangle: 0,
      text: labels.map(plain),
      textfont: { size: sizePx, color: ink },
      hovertext: tanks.map(
        ({ node, grade, capacityM3 }) =>
          `<b>${plain(nodes[node].name)}</b><br>${plain(data.grades[grade].label)}<br>${whole(capacityM3)} m³`,
      ),
    },
  );
}

/** The names of the nodes in view that have room to be read. */
function nameTrace(view, columnPx, rowPx) {
  const within = (value, [one, other]) => (value - one) * (value - other) <= 0;
  const inView = nodes.filter(
    (node) => node.kind !== "tank" && within(node.x, view.x) && within(node.y, view.y),
  );
  const named = rowPx >= 24 && columnPx >= 62 ? inView : [];
  return {
    x: named.map((node) => node.x),
    y: named.map((node) => node.y - 13 / rowPx),
    mode: "text",
    hoverinfo: "skip",
    text: named.map((node) => plain(fitted(node.name, NAME_PX, 1.1 * columnPx))),
    textfont: { size: NAME_PX, color: colours.muted },
    showlegend: false,
  };
}

/** The whole terminal, or, if that would be too small to read, the surroundings of the route. */
function homeView({ route }) {
  const { columns, rows } = data.drawing;
  if (rows * ROW_PX < 1.5 * MAX_PLOT_PX && columns * COLUMN_PX < 2400) return WHOLE_DRAWING;
  const points = route.pipes.flatMap((pipe) => data.pipes[pipe]);
  const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
  return { x: [WHOLE_DRAWING.x[0], Math.max(...xs) + 1.5], y: [Math.max(...ys) + 5, Math.min(...ys) - 5] };
}

function terminalFigure(operation, view, chartPx) {
  const { rows, berths, symbols, strokes } = data.drawing;
  const plotPx = Math.min(Math.max((rows + 1) * ROW_PX, Math.min((rows + 1) * 44, 420)), MAX_PLOT_PX);
  const columnPx = chartPx / Math.abs(view.x[1] - view.x[0]);
  const rowPx = plotPx / Math.abs(view.y[1] - view.y[0]);
  const scale = Math.min(Math.max(Math.min(columnPx / COLUMN_PX, rowPx / ROW_PX), 0.25), 1.3);
  const { route } = operation;
  const fills = (tank) => operation.shares.some((share) => share.node === tank.node);
  const valves = (positions, name, symbol, color) =>
    nodeTrace(positions, {
      name,
      legendrank: 1,
      marker: { symbol, size: Math.max(12 * scale, 7), color, line: { color, width: 1 } },
    });
  const traces = [
    ...strokes.map(({ label, colour, dash, lines }) =>
      linesTrace(lines, { name: label, opacity: 0.6, line: { color: colour, dash, width: 1 } }),
    ),
    linesTrace(
      route.pipes.map((pipe) => data.pipes[pipe]),
      {
        name: "route",
        legendrank: 0,
        line: { color: "#7fd1ae", width: Math.max(6 * scale, 3) },
      },
    ),
    nodeTrace(
      operation.flushes.flatMap((flush) => flush.at),
      { name: "flush first", legendrank: 1, marker: { size: Math.max(20 * scale, 11), color: colours.flush, opacity: 0.3 } },
    ),
    ...symbols.map((symbol) =>
      nodeTrace(symbol.nodes, {
        name: symbol.label,
        marker: {
          symbol: symbol.shape,
          size: symbol.size_pt * scale,
          color: symbol.fill,
          opacity: 0.6,
          line: { color: colours.ink, width: 0.7 * scale },
        },
      }),
    ),
    nodeTrace(route.arms, {
      showlegend: false,
      marker: { symbol: `triangle-${operation.isLoad ? "left" : "right"}`, size: Math.max(12 * scale, 7), color: colours.open },
    }),
    valves(route.open, "open", "bowtie", colours.open),
    valves(route.pumps, "start", "hexagon", colours.open),
    valves(route.shut, "keep shut", "x", colours.shut),
    ...data.grades.map(({ label, colour, tint }, at) =>
      tankTrace(
        data.tanks.filter((tank) => tank.grade === at && !fills(tank)),
        { fill: tint, edge: colour, ink: colours.ink },
        `tank: ${plain(shortened(label, 32))}`,
        { scale, columnPx, rowPx, roomPx: 0.9 * columnPx - 4 },
      ),
    ),
    tankTrace(data.tanks.filter(fills), { fill: colours.open, edge: colours.ink, ink: "white" }, "", {
      scale: Math.max(scale, 0.9),
      roomPx: Math.max(0.9 * columnPx, 70),
      rowPx,
      columnPx,
    }),
    nameTrace(view, columnPx, rowPx),
  ];
  const quays = berths.map(([name, [top, bottom]]) => {
    const chosen = name === data.berths[operation.berth].name;
    const word = shortened(data.berths.find((berth) => berth.name === name).word, 9);
    const text = plain(`${word}${columnPx > 50 || bottom === top ? " " : "\n"}${shortened(name, 10)}`).replace(
      "\n",
      "<br>",
    );
    return {
      type: "rect",
      x0: -BERTH_COLUMNS - 0.35,
      x1: -0.45,
      y0: top - 0.6,
      y1: bottom + 0.6,
      layer: "below",
      fillcolor: chosen ? "#c9ecdc" : colours.grid,
      line: { width: 0 },
      label: { text: chosen ? `<b>${text}</b>` : scale > 0.4 ? text : "", font: { size: 11 } },
    };
  });
  const keyPx = keyHeightPx(traces, chartPx);
  return figure(traces, {
    width: chartPx,
    height: plotPx + 8 + keyPx,
    margin: { l: 0, r: 0, t: 8, b: keyPx },
    shapes: quays,
    xaxis: { range: [...view.x], visible: false },
    yaxis: { range: [...view.y], visible: false },
    showlegend: true,
    legend: { ...KEY_ON_TOP, y: 0, yanchor: "top", font: { size: 11 } },
  });
}
