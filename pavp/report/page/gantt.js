// The Gantt chart. Its vertical unit is the pixel, so that rows keep their size whatever the plan.

const BAR_PX = 58;
const ROW_PAD_PX = 5;
const WAIT_LANE_PX = 6;
const QUEUE_PX = 48; // a longer queue is drawn tighter
const LABEL_PX = 10;
const FULL_LABEL_PX = 50;
const SHOWN_WHOLE = 60; // operations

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

/** The fullest label that fits across a bar this wide, or else the name alone, set upright. */
function barLabel(operation, roomPx) {
  const arms = counted(operation.route.arms.length, "arm");
  const length = `${whole(operation.route.lengthM)} m`;
  const tanks = operation.shares.map((share) => share.tank).join(", ");
  const fits = (line) => widthPx(line, LABEL_PX) <= roomPx - 2;
  const across = fitted(operation.vessel, LABEL_PX, roomPx - 2);
  if (across !== operation.vessel && roomPx < BAR_PX) {
    const upright = roomPx >= LABEL_PX - 2 && fitted(operation.vessel, LABEL_PX, BAR_PX);
    return { upright: upright ? `<b>${plain(upright)}</b>` : "", across: "" };
  }
  const details = [
    [`${arms}, ${length}`, tanks],
    [arms, length, tanks],
    [arms, length, counted(operation.shares.length, "tank")],
    [],
  ].find((lines) => lines.every(fits));
  return { upright: "", across: [`<b>${plain(across)}</b>`, ...details.map(plain)].join("<br>") };
}

function barHover(operation) {
  const lines = operationFacts(operation).map(([term, value]) => `${term}: ${plain(shortened(value, 70))}`);
  return [`<b>${plain(operation.vessel)}</b>`, ...lines].join("<br>");
}

function barsBetween(spans) {
  return {
    type: "bar",
    orientation: "h",
    width: BAR_PX,
    base: spans.map(([startH]) => onAxis(startH)),
    x: spans.map(([startH, endH]) => (endH - startH) * (dated ? MS_PER_H : 1)),
  };
}

function barTraces(plan, rows) {
  return data.grades.map((grade, at) => {
    const operations = plan.operations.filter((operation) => operation.grade === at);
    return {
      ...barsBetween(operations.map((each) => [each.startH, each.endH])),
      name: plain(shortened(grade.label, 32)),
      hoverinfo: "text",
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
    return [
      [onAxis(readyH), y],
      [onAxis(startH), y],
      [onAxis(startH), barTop],
    ];
  });
  const arrivals = {
    mode: "markers",
    marker: { size: 5, color: colours.accent },
    showlegend: false,
    hoverinfo: "text",
    x: lines.map((line) => line[0][0]),
    y: lines.map((line) => line[0][1]),
    customdata: waiting.map((each) => each.row),
    hovertext: waiting.map((each) =>
      [
        `<b>${plain(each.vessel)}</b> waits ${hours(each.startH - each.readyH)}`,
        ...each.waits
          .slice(0, 6)
          .map((wait) => `${hours(wait.endH - wait.startH)}: ${plain(shortened(wait.cause, 90))}`),
        ...(each.waits.length > 6 ? [`and ${each.waits.length - 6} more, listed under Waits`] : []),
      ].join("<br>"),
    ),
  };
  return [linesTrace(lines, { name: "waiting", line: { color: colours.accent, width: 1.3 } }), arrivals];
}

/** Labels are centred on the part of a bar that is in view. Only a bar trace can turn its text. */
function labelTraces(plan, rows, [fromH, toH]) {
  const pxPerH = timeWidthPx() / (toH - fromH);
  const labels = plan.operations.flatMap((operation) => {
    const [left, right] = [Math.max(operation.startH, fromH), Math.min(operation.endH, toH)];
    return left < right
      ? [{ left, right, y: rows[operation.berth].middle, ...barLabel(operation, (right - left) * pxPerH) }]
      : [];
  });
  return [
    ["across", 0],
    ["upright", -90],
  ].map(([way, textangle]) => {
    const shown = labels.filter((label) => label[way]);
    return {
      ...barsBetween(shown.map(({ left, right }) => [left, right])),
      y: shown.map((label) => label.y),
      text: shown.map((label) => label[way]),
      textangle,
      ...TEXT_IN_BAR,
      textfont: { size: LABEL_PX, color: colours.ink },
      marker: { color: "rgba(0,0,0,0)" },
      hoverinfo: "skip",
      showlegend: false,
    };
  });
}

function drawGantt(wholePlan, chosen, span) {
  const rows = berthRows(wholePlan);
  const plan = {
    ...wholePlan,
    operations: wholePlan.operations.filter((each) => each.readyH < span[1] && each.endH > span[0]),
  };
  const depth = rows.at(-1).bottom;
  const outline = ({ berth, startH, endH }) => {
    const [left, right, top] = [onAxis(startH), onAxis(endH), rows[berth].barTop];
    return [
      [left, top],
      [right, top],
      [right, top + BAR_PX],
      [left, top + BAR_PX],
      [left, top],
    ];
  };
  const now =
    data.nowH === null
      ? []
      : [
          [
            [onAxis(data.nowH), 0],
            [onAxis(data.nowH), depth],
          ],
        ];
  const traces = [
    bandTrace(
      plan,
      rows.filter((_, at) => at % 2 === 0).map((row) => [row.top, row.bottom]),
    ),
    ...barTraces(plan, rows),
    outageTrace(
      plan,
      (asset) =>
        rows.filter((row) => row.name === asset).map((row) => [row.barTop, row.bottom - ROW_PAD_PX])[0],
    ),
    ...waitTraces(plan, rows),
    linesTrace(plan.operations.filter((each) => each.kept).map(outline), {
      name: "kept",
      line: { color: colours.muted, width: 2, dash: "dot" },
    }),
    linesTrace(now, { name: "replanned from here", line: { color: colours.ink, width: 1, dash: "dash" } }),
    linesTrace([outline(chosen)], { name: "route shown below", line: { color: colours.ink, width: 2.5 } }),
    ...labelTraces(plan, rows, span),
  ];
  draw("gantt", traces, {
    height: depth + TIME_MARGIN.t + TIME_MARGIN.b,
    margin: TIME_MARGIN,
    xaxis: timeAxis(span),
    yaxis: rowAxis(
      depth,
      rows.map((row) => row.middle),
      rows.map((row) => `Berth <b>${plain(shortened(row.name, 10))}</b>`),
    ),
    showlegend: true,
    legend: KEY_ON_TOP,
  });
}

/** The whole of a short plan. Of a long one, a span in which most bars hold a label, unless it would be bare. */
function legibleHours({ operations, horizon }) {
  const wholeH = horizon[1] - horizon[0];
  if (operations.length <= SHOWN_WHOLE) return wholeH;
  const durations = operations.map((each) => each.endH - each.startH).sort((a, b) => a - b);
  const typicalH = durations[Math.floor(durations.length / 2)];
  return Math.max((typicalH * timeWidthPx()) / FULL_LABEL_PX, (wholeH * SHOWN_WHOLE) / 3 / operations.length);
}
