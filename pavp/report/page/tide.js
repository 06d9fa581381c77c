// The tide, under the berths of the Gantt chart.

const TIDE_PX = data.tide ? 56 : 0;

function tideAt(hour) {
  const { corners } = data.tide;
  const after = corners.findIndex(([cornerH]) => cornerH >= hour);
  if (after < 1) return corners.at(after)[1];
  const [[earlyH, earlyM], [lateH, lateM]] = corners.slice(after - 1, after + 1);
  return earlyM + ((lateM - earlyM) * (hour - earlyH)) / (lateH - earlyH);
}

/** The curve, and a diamond for each ship that could not move at low water. `floor` is the chart's foot. */
function tideTraces(plan, span, floor) {
  const corners = data.tide ? cornersFor(data.tide.corners, span) : [];
  if (!corners.length) return [];
  const [lowM, highM] = data.tide.rangeM;
  const yOf = (heightM) => floor - 4 - ((TIDE_PX - 12) * (heightM - lowM)) / (highM - lowM || 1);
  const curve = corners.map(([hour, heightM]) => [onAxis(hour), yOf(heightM)]);
  const look = data.looks.find((each) => each.band === "tide");
  const moves = plan.marks
    .filter((mark) => mark.look === look && mark.fromH < span[1] && mark.toH > span[0])
    .map(({ asset, fromH, toH }) => ({ asset, hour: (fromH + toH) / 2 }));
  const words = (hour, heightM) => `${moment(hour)}: tide ${heightM.toFixed(2)} m`;
  return [
    linesTrace([[[curve[0][0], floor], ...curve, [curve.at(-1)[0], floor]]], {
      mode: "none",
      fill: "toself",
      fillcolor: data.tide.tint,
      showlegend: false,
    }),
    linesTrace([curve], {
      name: "tide",
      showlegend: false,
      line: { color: data.tide.colour, width: 1 },
      hoverinfo: "text",
      hovertext: corners.map((corner) => words(...corner)),
    }),
    {
      name: look.label,
      legendrank: 2000,
      mode: "markers",
      marker: { symbol: "diamond", size: 7, color: look.colour },
      x: moves.map(({ hour }) => onAxis(hour)),
      y: moves.map(({ hour }) => yOf(tideAt(hour))),
      hoverinfo: "text",
      hovertext: moves.map(({ asset, hour }) => `<b>${plain(asset)}</b>, ${words(hour, tideAt(hour))}`),
    },
  ];
}
