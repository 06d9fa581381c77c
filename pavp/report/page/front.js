// The front: a point for each plan.

const DIAMOND_PX = 11;
const LEAST_SHADED = 0.01; // of the chart's width; a narrower area could not be seen, so the key must not name it

function rolesOf(number) {
  const several = data.plans.length > 1;
  return [
    number === data.recommended && "recommended",
    several && number === data.knee && "knee",
    several && number === 1 && "cheapest",
    several && number === data.plans.length && "fastest",
  ].filter(Boolean);
}

function objectiveAxis(name, unit, log, values) {
  const axis = {
    title: { text: `${name} (${unit}${log ? ", log scale" : ""})`, standoff: 8 },
    automargin: true,
  };
  const decades = Math.log10(Math.max(...values) / Math.min(...values));
  const tickvals = Array.from({ length: 15 }, (_, power) =>
    (decades > 3 ? [1] : [1, 2, 5]).map((m) => m * 10 ** (power - 2)),
  );
  const scale = log ? { type: "log", tickvals: tickvals.flat() } : { type: "linear", nticks: 7 };
  return { ...axis, ...scale, tickformat: ",~f", gridcolor: colours.grid, zeroline: false };
}

// What the bound's lines rule out, from a little beyond the plans on each side.
function outOfReach(costs, times) {
  if (!data.lines.length) return [];
  const span = (values, log) => {
    const [to, back] = log ? [Math.log, Math.exp] : [Number, Number];
    const [low, high] = [to(Math.min(...values)), to(Math.max(...values))];
    return Array.from({ length: 221 }, (_, step) => back(low + ((high - low) * (step - 10)) / 200));
  };
  const across = span(costs, data.logCost);
  const y = span(times, data.logTime);
  const least = (time) => Math.max(...data.lines.map((line) => line.total_usd - line.usd_per_h * time));
  const x = y.map((time) => Math.min(across.at(-1), Math.max(across[0], least(time))));
  if (Math.max(...x) <= across[Math.ceil(LEAST_SHADED * across.length)]) return [];
  return [
    {
      x: [across[0], ...x, across[0]],
      y: [y[0], ...y, y.at(-1)],
      name: "no plan can be here",
      mode: "none",
      fill: "toself",
      fillcolor: "rgba(95, 108, 123, 0.2)",
      hoverinfo: "skip",
    },
  ];
}

function frontFigure(chosen, chartPx) {
  const x = data.plans.map((plan) => plan.totals.cost_usd);
  const times = data.plans.map((plan) => plan.totals.time_h);
  const y = times.map((time) => Math.min(time, data.topH ?? time));
  const lastOffScale = times.findLastIndex((time, at) => time > y[at]);
  const offScale = {
    // Plotly places an annotation on a log axis by the logarithm.
    x: data.logCost ? Math.log10(x[lastOffScale]) : x[lastOffScale],
    y: data.logTime ? Math.log10(y[0]) : y[0],
    text: `${lastOffScale ? "up to " : ""}${hours(times[0])}, off the scale`,
    ...{ xanchor: "left", xshift: 12, showarrow: false, bgcolor: "white" },
  };
  const mark = (number, name, marker) => ({
    x: [x[number - 1]],
    y: [y[number - 1]],
    name,
    marker,
    mode: "markers",
    hoverinfo: "skip",
  });
  const plans = {
    x,
    y,
    mode: "lines+markers",
    showlegend: false,
    hoverinfo: "text",
    line: { shape: "hv", width: 1, color: "#a9cbe1" },
    marker: {
      size: 8,
      symbol: times.map((time, at) => (time > y[at] ? "triangle-up" : "circle")),
      color: colours.blue,
      line: { color: "white", width: 1 },
    },
    hovertext: x.map(
      (cost, at) =>
        `<b>${[`Plan ${at + 1}`, ...rolesOf(at + 1)].join(", ")}</b><br>${usd(cost)}<br>${hours(times[at])}`,
    ),
  };
  // Of two markers under the pointer, plotly describes the smaller. So an unseen one speaks for the diamond.
  const diamondHover = {
    ...mark(data.recommended, "", { size: 1, opacity: 0 }),
    showlegend: false,
    hoverinfo: "text",
    hovertext: plans.hovertext[data.recommended - 1],
  };
  const traces = [
    plans,
    mark(data.recommended, "recommended", { symbol: "diamond", size: DIAMOND_PX, color: colours.accent }),
    mark(chosen, "shown here", { symbol: "circle-open", size: 19, color: colours.ink, line: { width: 2 } }),
    ...outOfReach(x, y),
    diamondHover,
  ];
  const isNarrow = chartPx < NARROW_PX;
  const topPx = isNarrow ? keyHeightPx(traces, chartPx - 76) : 4;
  return figure(traces, {
    width: chartPx,
    height: 266 + topPx,
    margin: { l: 64, r: 12, t: topPx, b: 42 },
    uirevision: "keep the zoom",
    xaxis: { ...objectiveAxis("Cost", "USD", data.logCost, x), ...(isNarrow && { nticks: 4 }) },
    yaxis: objectiveAxis(data.timeName, "h", data.logTime, y),
    annotations: data.topH ? [offScale] : [],
    showlegend: true,
    legend: isNarrow ? KEY_ON_TOP : { ...KEY_ON_TOP, x: 1, xanchor: "right", yanchor: "top" },
  });
}

/** The number of the plan under a click. Where points overlap, the diamond wins, and then the nearest. */
function planAt({ clientX, clientY }) {
  const markers = byId("front").querySelector(".scatterlayer .trace").querySelectorAll(".point");
  const distancesPx = [...markers].map((marker) => {
    const box = marker.getBoundingClientRect();
    return Math.hypot(box.x + box.width / 2 - clientX, box.y + box.height / 2 - clientY);
  });
  if (distancesPx[data.recommended - 1] <= 0.65 * DIAMOND_PX) return data.recommended;
  return distancesPx.indexOf(Math.min(...distancesPx)) + 1;
}
