// The marks on a chart over time: closed hours, outages, stays and flushes.

/** A trace for each kind of mark in the span. `edgesOf` gives a mark's [top, bottom], if it is on the chart. */
function markTraces(plan, [firstH, lastH], edgesOf) {
  const inView = plan.marks.filter((mark) => mark.fromH < lastH && mark.toH > firstH && edgesOf(mark));
  const drawn = data.looks.map((look) => {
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
  return [...drawn, markHoverTrace(plan, inView, edgesOf)];
}

/** Unseen bars over the marks: a filled line can say only one thing, wherever it is pointed at. */
function markHoverTrace(plan, marks, edgesOf) {
  const pieces = marks.flatMap((mark) => uncoveredSpans(plan, mark).map((span) => ({ mark, span })));
  return {
    ...barsBetween(
      pieces.map(({ span }) => span),
      pieces.map(({ mark }) => lengthOf(edgesOf(mark))),
    ),
    y: pieces.map(({ mark }) => edgesOf(mark)[0] + lengthOf(edgesOf(mark)) / 2),
    marker: { color: "rgba(0,0,0,0)", line: { width: 0 } },
    showlegend: false,
    hoverinfo: "text",
    hovertext: pieces.map(({ mark }) => markHover(plan, mark)),
  };
}

const operationsOn = (plan, mark) => plan.operations.filter((each) => data.berths[each.berth].name === mark.asset);

/** The hours in which no operation lies over a mark. Where one does, pointing is for the operation. */
function uncoveredSpans(plan, mark) {
  const spans = [];
  let fromH = mark.fromH;
  for (const { startH, endH } of mark.look.band === "behind" ? operationsOn(plan, mark) : []) {
    if (startH >= mark.toH) break;
    if (startH > fromH) spans.push([fromH, startH]);
    fromH = Math.max(fromH, endH);
  }
  if (fromH < mark.toH) spans.push([fromH, mark.toH]);
  return spans;
}

function markHover(plan, mark) {
  const lines = [
    `<b>${plain(mark.asset)}</b>: ${mark.look.label}`,
    `${moment(mark.fromH)} to ${moment(mark.toH)}`,
    hours(mark.toH - mark.fromH),
  ];
  if (mark.look.band === "below") {
    for (const { vessel, cargo, flushes } of operationsOn(plan, mark).filter((each) => each.startH === mark.toH)) {
      const before = new Set(flushes.map((flush) => `${flush.vessel} (${flush.cargo})`));
      if (before.size) lines.push(plain(`after ${[...before].join(", ")}, for ${vessel} (${cargo})`));
    }
  }
  return lines.join("<br>");
}
