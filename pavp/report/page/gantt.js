// The Gantt chart. Its vertical unit is the pixel, so that rows keep their size whatever the plan.

const BAR_PX = 52;
const ROW_PAD_PX = 5;
const WAIT_LANE_PX = 6;
const QUEUE_PX = 48; // a longer queue is drawn tighter
const LABEL_PX = 10;

const timeWidthPx = () => Math.max(byId("gantt").clientWidth - TIME_MARGIN.l - TIME_MARGIN.r, 100);

function berthRows(plan) {
  let bottom = 0;
  return data.berths.map((name, berth) => {
    const lanes = plan.operations.filter((each) => each.berth === berth).map((each) => each.waitLane ?? -1);
    const depth = Math.max(-1, ...lanes) + 1;
    const [top, lanePx] = [bottom, Math.min(WAIT_LANE_PX, QUEUE_PX / depth)];
    const barTop = top + ROW_PAD_PX + depth * lanePx;
    const barPx = lanes.length ? BAR_PX : 16;
    bottom = barTop + barPx + ROW_PAD_PX;
    return { name, top, barTop, middle: barTop + barPx / 2, bottom, lanePx };
  });
}

/** The fullest label that fits in a bar this wide. */
function barLabel(operation, roomPx) {
  const arms = counted(operation.route.arms.length, "arm");
  const length = `${whole(operation.route.lengthM)} m`;
  const tanks = operation.shares.map((share) => share.tank).join(", ");
  const fits = (line) => widthPx(line, LABEL_PX) <= roomPx - 2;
  const name = [32, 20, 14, 10, 7, 5].map((most) => shortened(operation.vessel, most)).find(fits);
  const details = [
    [`${arms}, ${length}`, tanks], [arms, length, tanks], [arms, length, counted(operation.shares.length, "tank")], [],
  ].find((lines) => lines.every(fits));
  return name ? [`<b>${plain(name)}</b>`, ...details.map(plain)].join("<br>") : "";
}

function barHover(operation) {
  const lines = operationFacts(operation).map(([term, value]) => `${term}: ${plain(shortened(value, 70))}`);
  return [`<b>${plain(operation.vessel)}</b>`, ...lines].join("<br>");
}

function barTraces(plan, rows) {
  return data.grades.map((grade, at) => {
    const operations = plan.operations.filter((operation) => operation.grade === at);
    return {
      type: "bar", orientation: "h", name: plain(shortened(grade.label, 32)), width: BAR_PX, hoverinfo: "text",
      base: operations.map((each) => onAxis(each.startH)),
      x: operations.map((each) => (each.endH - each.startH) * (dated ? MS_PER_H : 1)),
      y: operations.map((each) => rows[each.berth].middle),
      customdata: operations.map((each) => each.row),
      hovertext: operations.map(barHover),
      marker: { color: grade.tint, line: { color: grade.colour, width: 1 } },
    };
  });
}

function waitTraces(plan, rows) {
  const waiting = plan.operations.filter((operation) => operation.waitLane !== null);
  const lines = waiting.map(({ berth, waitLane, readyH, startH }) => {
    const { barTop, lanePx } = rows[berth];
    const y = barTop - (waitLane + 1) * lanePx;
    return [[onAxis(readyH), y], [onAxis(startH), y], [onAxis(startH), barTop]];
  });
  const arrivals = {
    mode: "markers", marker: { size: 5, color: colours.accent }, showlegend: false, hoverinfo: "text",
    x: lines.map((line) => line[0][0]), y: lines.map((line) => line[0][1]),
    customdata: waiting.map((each) => each.row),
    hovertext: waiting.map((each) => [
      `<b>${plain(each.vessel)}</b> waits ${hours(each.startH - each.readyH)}`,
      ...each.waits.slice(0, 6).map((wait) => `${hours(wait.endH - wait.startH)}: ${plain(shortened(wait.cause, 90))}`),
      ...(each.waits.length > 6 ? [`and ${each.waits.length - 6} more, listed under Waits`] : []),
    ].join("<br>")),
  };
  return [linesTrace(lines, { name: "waiting", line: { color: colours.accent, width: 1.3 } }), arrivals];
}

function labelTrace(plan, rows, [fromH, toH]) {
  const shown = plan.operations
    .map((operation) => ({ operation, left: Math.max(operation.startH, fromH), right: Math.min(operation.endH, toH) }))
    .filter(({ left, right }) => left < right);
  const pxPerH = timeWidthPx() / (toH - fromH);
  return {
    mode: "text", textfont: { size: LABEL_PX }, hoverinfo: "skip", showlegend: false,
    x: shown.map(({ left, right }) => onAxis((left + right) / 2)),
    y: shown.map(({ operation }) => rows[operation.berth].middle),
    text: shown.map(({ operation, left, right }) => barLabel(operation, (right - left) * pxPerH)),
  };
}

function drawGantt(plan, chosen, span) {
  const rows = berthRows(plan);
  const depth = rows.at(-1).bottom;
  const outline = ({ berth, startH, endH }) => {
    const [left, right, top] = [onAxis(startH), onAxis(endH), rows[berth].barTop];
    return [[left, top], [right, top], [right, top + BAR_PX], [left, top + BAR_PX], [left, top]];
  };
  const now = data.nowH === null ? [] : [[[onAxis(data.nowH), 0], [onAxis(data.nowH), depth]]];
  const traces = [
    ...barTraces(plan, rows),
    outageTrace(plan, (asset) => rows.filter((row) => row.name === asset).map((row) => [row.barTop, row.bottom - ROW_PAD_PX])[0]),
    ...waitTraces(plan, rows),
    linesTrace(plan.operations.filter((each) => each.kept).map(outline), { name: "kept", line: { color: colours.muted, width: 2, dash: "dot" } }),
    linesTrace(now, { name: "replanned from here", line: { color: colours.ink, width: 1, dash: "dash" } }),
    linesTrace([outline(chosen)], { name: "route shown below", line: { color: colours.ink, width: 2.5 } }),
    labelTrace(plan, rows, span),
  ];
  return draw("gantt", traces.filter((trace) => trace.x.length), {
    height: depth + TIME_MARGIN.t + TIME_MARGIN.b, margin: TIME_MARGIN, barmode: "overlay",
    xaxis: timeAxis(span),
    yaxis: rowAxis(depth, rows.map((row) => row.middle), rows.map((row) => `Berth <b>${plain(shortened(row.name, 10))}</b>`)),
    shapes: rows.filter((_, at) => at % 2 === 0).map((row) => band(row.top, row.bottom)),
    showlegend: true, legend: KEY_ON_TOP,
  }, { doubleClick: false });
}

/** The whole plan if its names can be read that way, or else as many hours as can. */
function legibleHours(plan) {
  const needs = plan.operations.map((each) => (widthPx(shortened(each.vessel, 10), LABEL_PX) + 2) / (each.endH - each.startH));
  const fittingH = timeWidthPx() / needs.sort((a, b) => a - b)[Math.floor(0.6 * needs.length)];
  const wholeH = plan.horizon[1] - plan.horizon[0];
  return wholeH <= 1.25 * fittingH ? wholeH : fittingH / 2;
}
