// Tank levels, a row for each tank in use, over the same span as the Gantt chart.

const FULL_TANK = 0.84; // the share of its row that a full tank takes

function tanksInUse(plan) {
  return data.tanks
    .map((tank, at) => ({ ...tank, name: nodes[tank.node].name, corners: plan.levels[at] }))
    .filter((tank) => tank.corners);
}

function tanksFigure(plan, chosen, span, chartPx) {
  const rows = tanksInUse(plan)
    .map((tank, at) => ({
      ...tank,
      floor: at + 1,
      corners: cornersFor(tank.corners, span),
      isChosen: chosen.shares.some((share) => share.node === tank.node),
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
  const floors = new Map(rows.map(({ name, floor }) => [name, floor]));
  traces.push(
    ...markTraces(plan, span, ({ asset }) => floors.has(asset) && [floors.get(asset) - FULL_TANK, floors.get(asset)]),
  );
  const outlines = rows
    .filter((tank) => tank.isChosen)
    .map(({ floor }) => ({
      type: "rect",
      x0: onAxis(chosen.startH),
      x1: onAxis(chosen.endH),
      y0: floor - FULL_TANK,
      y1: floor,
      line: { color: colours.ink, width: 1.5 },
    }));
  const label = (tank) => {
    const name = plain(fitted(tank.name, 12, timeMargin(chartPx).l - 10));
    return tank.isChosen ? `<b>${name}</b>` : name;
  };
  const yaxis = rowAxis(
    rows.length + 0.05,
    rows.map((tank) => tank.floor - FULL_TANK / 2),
    rows.map(label),
  );
  const rowPx = Math.min(Math.max(480 / rows.length, 20), 56);
  return timeFigure(traces, { span, yaxis, depthPx: rows.length * rowPx, chartPx, shapes: outlines });
}

/** Fills the list of tanks beside the table of levels, and chooses the first tank of this operation. */
function listTanks(plan, chosen) {
  byId("tank-choice").replaceChildren(...tanksInUse(plan).map((tank) => new Option(tank.name, tank.node)));
  byId("tank-choice").value = chosen.shares[0].node;
  showLevels(plan);
}

/** The corners of one tank's level as a table, for those who cannot point at them. */
function showLevels(plan) {
  const { corners, capacityM3 } = tanksInUse(plan).find((tank) => tank.node === Number(byId("tank-choice").value));
  byId("levels").replaceChildren(
    ...corners.map(([hour, levelM3]) => tableRow(moment(hour), whole(levelM3), percent(levelM3 / capacityM3))),
  );
}
