// The Gantt chart. Its vertical unit is the pixel, so that rows keep their size whatever the plan.

const BAR_PX = 58;
const ROW_PAD_PX = 5;
const WAIT_LANE_PX = 6;
const QUEUE_PX = 48; // a longer queue is drawn tighter
const BAND_PX = 8; // above the bars for stays, and below them for flushes
const LABEL_PX = 10;
const FULL_LABEL_PX = 50;
const SHOWN_WHOLE = 60; // operations, on a chart at least as wide as this:
const SHOWN_WHOLE_PX = 900;

function berthRows(plan) {
  let bottom = 0;
  return data.berths.map(({ name, word }, berth) => {
    const here = plan.operations.filter((each) => each.berth === berth);
    const depth = Math.max(-1, ...here.map((each) => each.waitLane ?? -1)) + 1;
    const bandPx = (band) => BAND_PX * plan.marks.some((mark) => mark.asset === name && mark.look.band === band);
    const [top, lanePx] = [bottom, Math.min(WAIT_LANE_PX, QUEUE_PX / depth)];
    const stayTop = top + ROW_PAD_PX + depth * lanePx;
    const barTop = stayTop + bandPx("above");
    const barBottom = barTop + Math.max(20, ...here.map((each) => (each.lane + 1) * BAR_PX));
    const flushBottom = barBottom + bandPx("below");
    bottom = flushBottom + ROW_PAD_PX;
    const bands = { behind: [stayTop, flushBottom], above: [stayTop, barTop], below: [barBottom, flushBottom] };
    return { name, word, top, stayTop, barTop, middle: (barTop + barBottom) / 2, bottom, lanePx, bands };
  });
}

const barMiddle = (rows, { berth, lane }) => rows[berth].barTop + (lane + 0.5) * BAR_PX;

/** The fullest label that fits across a bar this wide, or else the name alone, set upright. */
function barLabel(operation, roomPx) {
  const arms = counted(operation.route.arms.length, "arm");
  // In the paper's model, the metres of pipe are most of the cost.
  const size = data.isWholeTerminal ? `${whole(operation.volumeM3)} m³` : `${whole(operation.route.lengthM)} m`;
  const tanks = operation.shares.map((share) => share.tank).join(", ");
  const fits = (line) => widthPx(line, LABEL_PX) <= roomPx - 2;
  const across = fitted(operation.vessel, LABEL_PX, roomPx - 2);
  if (across !== operation.vessel && roomPx < BAR_PX) {
    const upright = roomPx >= LABEL_PX - 2 && fitted(operation.vessel, LABEL_PX, BAR_PX);
    return { upright: upright ? `<b>${plain(upright)}</b>` : "", across: "" };
  }
  const details = [
    [`${arms}, ${size}`, tanks],
    [arms, size, tanks],
    [arms, size, counted(operation.shares.length, "tank")],
    [size],
    size.split(" "),
    [],
  ].find((lines) => lines.every(fits));
  const arrow = hasLoads && fits(`▲${across}`) ? (operation.isLoad ? "▲" : "▼") : "";
  return { upright: "", across: [`<b>${arrow}${plain(across)}</b>`, ...details.map(plain)].join("<br>") };
}

function barHover(operation) {
  const lines = operationFacts(operation).map(([term, value]) => `${term}: ${plain(shortened(value, 70))}`);
  return [`<b>${plain(operation.vessel)}</b>`, ...lines].join("<br>");
}

function barTraces(plan, rows) {
  return data.grades.flatMap((grade, at) => {
    const operations = plan.operations.filter((operation) => operation.grade === at);
    const bars = {
      ...barsBetween(
        operations.map((each) => [each.startH, each.endH]),
        BAR_PX,
      ),
      name: plain(shortened(grade.label, 32)),
      showlegend: false,
      hoverinfo: "text",
      y: operations.map((each) => barMiddle(rows, each)),
      customdata: operations.map((each) => each.row),
      hovertext: operations.map(barHover),
      marker: {
        color: operations.map((each) => (each.isLoad ? grade.colour : grade.tint)),
        line: { color: operations.map((each) => (each.isLoad ? "white" : grade.colour)), width: 1 },
      },
    };
    return operations.length ? [bars, swatch(bars.name, grade.tint, grade.colour)] : [];
  });
}

/** An entry of the key that draws nothing on the chart. */
function swatch(name, color, edge) {
  const marker = { symbol: "square", size: 13, color, line: { color: edge, width: 2 } };
  return { name, x: [null], y: [null], mode: "markers", marker, hoverinfo: "skip" };
}

function waitTraces(plan, rows) {
  const waiting = plan.operations.filter((operation) => operation.waitLane !== null);
  const lines = waiting.map(({ berth, waitLane, readyH, calledH }) => {
    const { stayTop, lanePx } = rows[berth];
    const y = stayTop - (waitLane + 1) * lanePx;
    return [
      [onAxis(readyH), y],
      [onAxis(calledH), y],
      [onAxis(calledH), stayTop],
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
        `<b>${plain(each.vessel)}</b> waits ${hours(each.waitH)} to start`,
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
function labelTraces(plan, rows, [fromH, toH], chartPx) {
  const pxPerH = timeWidthPx(chartPx) / (toH - fromH);
  const labels = plan.operations.flatMap((operation) => {
    const [left, right] = [Math.max(operation.startH, fromH), Math.min(operation.endH, toH)];
    return left < right
      ? [{ left, right, operation, ...barLabel(operation, (right - left) * pxPerH) }]
      : [];
  });
  return [
    ["across", 0],
    ["upright", -90],
  ].map(([way, textangle]) => {
    const shown = labels.filter((label) => label[way]);
    return {
      ...barsBetween(
        shown.map(({ left, right }) => [left, right]),
        BAR_PX,
      ),
      y: shown.map((label) => barMiddle(rows, label.operation)),
      text: shown.map((label) => label[way]),
      textangle,
      ...TEXT_IN_BAR,
      textfont: {
        size: LABEL_PX,
        color: shown.map(({ operation }) => (operation.isLoad ? "white" : colours.ink)),
      },
      marker: { color: "rgba(0,0,0,0)" },
      hoverinfo: "skip",
      showlegend: false,
    };
  });
}

/** A berth's word and name, on one line if the margin has room for that. */
function berthLabel({ word, name }, chartPx) {
  const roomPx = timeMargin(chartPx).l - 10;
  const between = widthPx(`${word} ${name}`, 12) <= roomPx ? " " : "<br>";
  return `${plain(fitted(word, 12, roomPx))}${between}<b>${plain(fitted(name, 12, roomPx))}</b>`;
}

function ganttFigure(wholePlan, chosen, span, chartPx) {
  const rows = berthRows(wholePlan);
  const plan = {
    ...wholePlan,
    operations: wholePlan.operations.filter((each) => each.readyH < span[1] && each.endH > span[0]),
  };
  const depth = rows.at(-1).bottom + TIDE_PX;
  const rowOf = new Map(rows.map((row) => [row.name, row]));
  const outline = (operation) => {
    const middle = barMiddle(rows, operation);
    return boxOf(operation.startH, operation.endH, middle - BAR_PX / 2, middle + BAR_PX / 2);
  };
  const now = data.nowH === null ? [] : [[0, depth].map((y) => [onAxis(data.nowH), y])];
  const names = rows.map((row) => [row.middle, berthLabel(row, chartPx)]);
  if (data.tide) names.push([depth - TIDE_PX / 2, `Tide<br>${data.tide.rangeM.map(tenths).join(" to ")} m`]);
  const directions = [
    swatch("▲ load, dark", colours.muted, colours.muted),
    swatch("▼ discharge, pale", colours.grid, colours.muted),
  ].slice(0, data.parcels.every((parcel) => parcel.isLoad) ? 1 : 2);
  const traces = [
    bandTrace(
      plan,
      rows.filter((_, at) => at % 2 === 0).map((row) => [row.top, row.bottom]),
    ),
    ...barTraces(plan, rows),
    ...(hasLoads ? directions : []),
    ...markTraces(wholePlan, span, ({ asset, look }) => rowOf.get(asset)?.bands[look.band]),
    ...tideTraces(plan, span, depth),
    ...waitTraces(plan, rows),
    linesTrace(plan.operations.filter((each) => each.kept).map(outline), {
      name: "kept",
      line: { color: colours.ink, width: 2, dash: "dot" },
    }),
    linesTrace(now, { name: "replanned from here", line: { color: colours.ink, width: 1, dash: "dash" } }),
    linesTrace([outline(chosen)], { name: "route shown below", line: { color: colours.ink, width: 2.5 } }),
    ...labelTraces(plan, rows, span, chartPx),
  ];
  const yaxis = rowAxis(
    depth,
    names.map(([y]) => y),
    names.map(([, name]) => name),
  );
  return timeFigure(traces, { span, yaxis, depthPx: depth, chartPx });
}

/** The whole of a short plan. Of a long one, a span in which most bars hold a label, unless it would be bare. */
function legibleHours({ operations, horizon }, chartPx) {
  const wholeH = lengthOf(horizon);
  const plotPx = timeWidthPx(chartPx);
  const shownWhole = SHOWN_WHOLE * Math.min(1, plotPx / SHOWN_WHOLE_PX);
  if (operations.length <= shownWhole) return wholeH;
  const durations = operations.map((each) => each.endH - each.startH).sort((a, b) => a - b);
  const typicalH = durations[Math.floor(durations.length / 2)];
  return Math.max((typicalH * plotPx) / FULL_LABEL_PX, (wholeH * shownWhole) / 3 / operations.length);
}
