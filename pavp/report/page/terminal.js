// The terminal drawing, with one operation's route and valves on it.

const BERTH_COLUMNS = 1.7;
const COLUMN_PX = 44; // the room that full-size symbols need
const ROW_PX = 19;
const NAME_PX = 10;
const WHOLE_DRAWING = { x: [-BERTH_COLUMNS - 0.4, data.drawing.columns - 0.3], y: [data.drawing.rows, -1] };

function nodeTrace(positions, look) {
  const shown = positions.map((at) => nodes[at]);
  return {
    x: shown.map((node) => node.x), y: shown.map((node) => node.y), mode: "markers", hoverinfo: "text",
    hovertext: shown.map((node) => `<b>${plain(node.name)}</b><br>${kindName(node.kind)}`),
    ...look,
  };
}

function tankTraces(operation, scale, columnPx) {
  const filling = new Set(operation.shares.map((share) => share.node));
  return data.grades.map((grade, at) => {
    const tanks = data.tanks.filter((tank) => tank.grade === at);
    const look = (chosen, other) => tanks.map((tank) => (filling.has(tank.node) ? chosen : other));
    const label = (tank) => {
      const name = shortened(nodes[tank.node].name, Math.max(4, Math.floor(columnPx / 7)));
      return filling.has(tank.node) ? `<b>${plain(name)}</b>` : scale > 0.6 ? plain(name) : "";
    };
    return nodeTrace(tanks.map((tank) => tank.node), {
      name: `tank: ${plain(shortened(grade.label, 32))}`, mode: "markers+text", textposition: "middle right", cliponaxis: true,
      text: tanks.map(label), textfont: { size: look(12, NAME_PX), color: look(colours.ink, colours.muted) },
      marker: { symbol: "square", size: look(14, 12 * scale), opacity: 1, color: look(grade.colour, grade.tint), line: { color: grade.colour, width: 1 } },
      hovertext: tanks.map((tank) => `<b>${plain(nodes[tank.node].name)}</b><br>${plain(grade.label)}<br>${whole(tank.capacityM3)} m³`),
    });
  });
}

/** The names of the nodes in view that have room to be read. */
function nameTrace(view, columnPx, rowPx) {
  const within = (value, [one, other]) => (value - one) * (value - other) <= 0;
  const inView = nodes.filter((node) => node.kind !== "tank" && within(node.x, view.x) && within(node.y, view.y));
  const named = rowPx >= 24 && columnPx >= 62 ? inView : [];
  return {
    x: named.map((node) => node.x), y: named.map((node) => node.y - 13 / rowPx), mode: "text", hoverinfo: "skip",
    text: named.map((node) => plain(shortened(node.name, Math.floor(columnPx / 5.2)))),
    textfont: { size: NAME_PX, color: colours.muted }, showlegend: false,
  };
}

function drawTerminal(operation, view) {
  const { rows, berths, symbols, strokes } = data.drawing;
  const plotPx = Math.min(Math.max((rows + 1) * ROW_PX, Math.min((rows + 1) * 44, 420)), 760);
  const columnPx = byId("terminal").clientWidth / Math.abs(view.x[1] - view.x[0]);
  const rowPx = plotPx / Math.abs(view.y[1] - view.y[0]);
  const scale = Math.min(Math.max(Math.min(columnPx / COLUMN_PX, rowPx / ROW_PX), 0.25), 1.3);
  const { route } = operation;
  const valves = (positions, name, color) => nodeTrace(positions, {
    name, legendrank: 1, marker: { symbol: "bowtie", size: Math.max(12 * scale, 7), color, line: { color, width: 1 } },
  });
  const traces = [
    ...strokes.map(({ label, colour, dash, lines }) =>
      linesTrace(lines, { name: label, opacity: 0.6, line: { color: colour, dash, width: 1 } })),
    linesTrace(route.pipes.map((pipe) => data.pipes[pipe]), {
      name: "route", legendrank: 0, line: { color: "#7fd1ae", width: Math.max(6 * scale, 3) },
    }),
    ...symbols.map((symbol) => nodeTrace(symbol.nodes, {
      name: symbol.label,
      marker: { symbol: symbol.shape, size: symbol.size_pt * scale, color: symbol.fill, opacity: 0.6, line: { color: colours.ink, width: 0.7 * scale } },
    })),
    nodeTrace(route.arms, { showlegend: false, marker: { symbol: "triangle-right", size: Math.max(12 * scale, 7), color: colours.open } }),
    valves(route.open, "open", colours.open),
    valves(route.shut, "keep shut", colours.shut),
    ...tankTraces(operation, scale, columnPx),
    nameTrace(view, columnPx, rowPx),
  ];
  const quays = berths.map(([name, [top, bottom]]) => {
    const chosen = name === data.berths[operation.berth];
    const text = plain(`Berth${columnPx > 50 || bottom === top ? " " : "\n"}${shortened(name, 10)}`).replace("\n", "<br>");
    return {
      type: "rect", x0: -BERTH_COLUMNS - 0.35, x1: -0.45, y0: top - 0.6, y1: bottom + 0.6, layer: "below",
      fillcolor: chosen ? "#c9ecdc" : colours.grid, line: { width: 0 },
      label: { text: chosen ? `<b>${text}</b>` : scale > 0.4 ? text : "", font: { size: 11 } },
    };
  });
  return draw("terminal", traces.filter((trace) => trace.x.length), {
    height: plotPx + 80, margin: { l: 0, r: 0, t: 8, b: 72 }, shapes: quays,
    xaxis: { range: [...view.x], visible: false }, yaxis: { range: [...view.y], visible: false },
    showlegend: true, legend: { ...KEY_ON_TOP, y: 0, yanchor: "top", font: { size: 11 } },
  }, { doubleClick: false });
}
