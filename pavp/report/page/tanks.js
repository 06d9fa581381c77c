// Tank levels, a row for each tank in use, over the same span as the Gantt chart.

const FULL_TANK = 0.84; // the share of its row that a full tank takes

/** The corners in the span, and the one beyond each of its ends. */
const cornersFor = (corners, [fromH, toH]) =>
  corners.filter((_, at) => !(corners[at + 1]?.[0] < fromH || corners[at - 1]?.[0] > toH));

function drawTanks(plan, chosen, span) {
  const rows = data.tanks
    .map((tank, at) => ({ ...tank, name: nodes[tank.node].name, corners: plan.levels[at] }))
    .filter((tank) => tank.corners)
    .map((tank, at) => ({
      ...tank,
      floor: at + 1,
      corners: cornersFor(tank.corners, span),
      filling: chosen.shares.some((share) => share.node === tank.node),
    }));
  const curve = (tank) =>
    tank.corners.map(([hour, levelM3]) => [
      onAxis(hour),
      tank.floor - (FULL_TANK * levelM3) / tank.capacityM3,
    ]);
  const traces = data.grades.flatMap((grade, at) => {
    const tanks = rows.filter((tank) => tank.grade === at);
    const curves = tanks.map(curve);
    const areas = curves.map((line, index) => [
      [line[0][0], tanks[index].floor],
      ...line,
      [line.at(-1)[0], tanks[index].floor],
    ]);
    const hovertext = tanks.flatMap((tank) => [
      ...tank.corners.map(
        ([hour, levelM3]) =>
          `<b>${plain(tank.name)}</b>, ${moment(hour)}<br>${whole(levelM3)} of ${whole(tank.capacityM3)} m³`,
      ),
      "",
    ]);
    return [
      linesTrace(areas, {
        name: plain(shortened(grade.label, 32)),
        mode: "none",
        fill: "toself",
        fillcolor: grade.tint,
      }),
      linesTrace(curves, {
        line: { color: grade.colour, width: 1.2 },
        showlegend: false,
        hoverinfo: "text",
        hovertext,
      }),
    ];
  });
  traces.unshift(
    bandTrace(
      plan,
      rows.map(({ floor }) => [floor - FULL_TANK, floor]),
    ),
  );
  traces.push(
    outageTrace(
      plan,
      (asset) => rows.filter((tank) => tank.name === asset).map(({ floor }) => [floor - FULL_TANK, floor])[0],
    ),
  );
  const receipts = rows
    .filter((tank) => tank.filling)
    .map(({ floor }) => ({
      type: "rect",
      x0: onAxis(chosen.startH),
      x1: onAxis(chosen.endH),
      y0: floor - FULL_TANK,
      y1: floor,
      line: { color: colours.ink, width: 1.5 },
    }));
  const label = (tank) =>
    (tank.filling ? "<b>" : "<span>") + plain(shortened(tank.name, 16)) + (tank.filling ? "</b>" : "</span>");
  const rowPx = Math.min(Math.max(480 / rows.length, 20), 56);
  draw("tanks", traces, {
    height: Math.round(rows.length * rowPx) + TIME_MARGIN.t + TIME_MARGIN.b,
    margin: TIME_MARGIN,
    xaxis: timeAxis(span),
    yaxis: rowAxis(
      rows.length + 0.05,
      rows.map((tank) => tank.floor - FULL_TANK / 2),
      rows.map(label),
    ),
    shapes: receipts,
    showlegend: true,
    legend: KEY_ON_TOP,
  });
}
