// The parts of the page that are text: the plan's figures, and the operation with its valves.

function showSplit(id, parts, format) {
  const sum = parts.reduce((total, [, value]) => total + value, 0);
  const [bar, key] = [element("div"), element("div")];
  [bar.className, key.className] = ["bar", "key"];
  for (const [name, value, colour] of parts) {
    const [piece, swatch] = [element("i"), element("i")];
    piece.style.background = swatch.style.background = colour;
    piece.style.flexGrow = sum ? (100 * value) / sum : 0;
    bar.append(piece);
    key.append(element("span", swatch, `${name} `, element("b", format(value))));
  }
  byId(id).replaceChildren(bar, key);
}

function showPlan({ number, totals, demurrageUsd }) {
  const recommended = data.plans[data.recommended - 1];
  const against = (difference, format) =>
    number === data.recommended
      ? ""
      : `${format(Math.abs(difference))} ${difference < 0 ? "less" : "more"} than recommended`;
  const change = (key, format) => against(totals[key] - recommended.totals[key], format);
  const totalUsd = totals.cost_usd + demurrageUsd;
  byId("total-box").hidden = demurrageUsd === null;
  byId("plan-total").textContent = usd(totalUsd);
  byId("total-change").textContent = against(totalUsd - recommended.totals.cost_usd - recommended.demurrageUsd, usd);
  showSplit(
    "total-split",
    [
      ["cost", totals.cost_usd, colours.blue],
      ["demurrage", demurrageUsd, colours.accent],
    ],
    usd,
  );
  byId("plan-title").textContent = `Plan ${number} of ${data.plans.length}`;
  byId("plan-roles").replaceChildren(...rolesOf(number).map((role) => element("span", role)));
  byId("plan-cost").textContent = usd(totals.cost_usd);
  byId("cost-change").textContent = change("cost_usd", usd);
  byId("time-name").textContent = data.timeName;
  byId("plan-time").textContent = hours(totals.time_h);
  byId("time-change").textContent = change("time_h", hours);
  showSplit(
    "cost-split",
    [
      ["pipes", totals.pipe_usd, colours.blue],
      ["arms", totals.arm_usd, "#7db7dc"],
      ["valves", totals.valve_usd, colours.ink],
      ...(totals.pump_usd ? [["pumps", totals.pump_usd, "#9b7fd1"]] : []),
      ...(totals.changeover_usd ? [["flushes", totals.changeover_usd, colours.flush]] : []),
    ],
    usd,
  );
  const waiting = data.countWaiting ? "waiting" : "waiting, not counted,";
  showSplit(
    "time-split",
    [
      ["service", totals.service_h, colours.blue],
      [waiting, totals.waiting_h, colours.accent],
    ],
    hours,
  );

  const next = data.plans[number]?.totals;
  const price = next && (next.cost_usd - totals.cost_usd) / (totals.time_h - next.time_h);
  const step = next && `Next faster plan: ${price < 1 ? "under 1 USD" : usd(price)} per hour saved.`;
  const overlapH = totals.service_h + (data.countWaiting ? totals.waiting_h : 0) - totals.time_h;
  byId("plan-notes").textContent = [
    `${counted(totals.valve_strokes, "valve stroke")}, ${tenths(totals.energy_kwh)} kWh.`,
    overlapH > 0.05 ? `Parcels pumped at once overlap by ${hours(overlapH)} of the service.` : "",
    step ?? "",
  ].join(" ");
  byId("plan-choice").value = number;
  byId("cheaper").disabled = number === 1;
  byId("faster").disabled = !next;
  byId("to-recommended").hidden = number === data.recommended;
}

function listPlans() {
  byId("plan-choice").append(
    ...data.plans.map(({ totals }, at) => {
      const mark = at + 1 === data.recommended ? " ◆" : "";
      return new Option(`Plan ${at + 1}: ${usd(totals.cost_usd)}, ${hours(totals.time_h)}${mark}`, at + 1);
    }),
  );
}

function listOperations(plan) {
  byId("operation-choice").replaceChildren(
    ...plan.operations.map(
      (each) => new Option(`${each.vessel}, ${each.cargo}, ${moment(each.startH)}`, each.row),
    ),
  );
}

function operationFacts(operation) {
  const { stay, isLoad } = operation;
  const moves = stay && data.plans[0].marks.length > 0;
  const tanks = operation.shares.map(({ tank, shareM3 }) => `${tank} (${whole(shareM3)} m³)`);
  return [
    [hasLoads ? (isLoad ? "Loads" : "Discharges") : "Cargo", `${whole(operation.volumeM3)} m³ of ${operation.cargo}`],
    ["Berth", data.berths[operation.berth].name],
    ["Arrives", moment(operation.arrivalH)],
    ["Waits to start", hours(operation.waitH)],
    moves && ["Moors", moment(stay.moorH)],
    ["Starts", moment(operation.startH) + (operation.kept ? " (kept)" : operation.pin && ` (${operation.pin})`)],
    ["Ends", moment(operation.endH)],
    operation.sailWaitH > 0 && ["Waits to sail", hours(operation.sailWaitH)],
    moves && ["Has left", moment(stay.sailH)],
    ["Flow", `${whole(operation.flowM3h)} m³/h`],
    ["Pipe", `${whole(operation.route.lengthM)} m`],
    ["Cost", usd(operation.costUsd)],
    stay?.demurrageUsd && ["The call's demurrage", usd(stay.demurrageUsd)],
    ["Arms", operation.route.arms.map((arm) => nodes[arm].name).join(", ")],
    ["Tanks", tanks.join(", ")],
  ].filter(Boolean);
}

function showOperation(plan, operation) {
  const contested = contestedValves(plan, operation);
  const valve = (at) =>
    element(
      "li",
      element("bdi", nodes[at].name),
      " ",
      element("small", kindName(nodes[at].kind).replace(" valve", "")),
    );
  const { open, shut, pumps, unguarded } = operation.route;
  byId("operation-title").textContent = operation.vessel;
  byId("operation-choice").value = operation.row;
  byId("operation-facts").replaceChildren(
    ...operationFacts(operation).map(([term, value]) =>
      element("div", element("dt", term), element("dd", value)),
    ),
  );
  byId("valves-open").replaceChildren(...open.map(valve));
  byId("pumps").replaceChildren(...pumps.map((at) => element("li", element("bdi", nodes[at].name))));
  byId("pumps-box").hidden = !pumps.length;
  byId("flushes").replaceChildren(
    ...operation.flushes.map(({ vessel, cargo, flushH, at }) =>
      element("li", `${hours(flushH)} after ${vessel} (${cargo}): ${at.map((node) => nodes[node].name).join(", ")}`),
    ),
  );
  byId("flushes-box").hidden = !operation.flushes.length;
  byId("valves-shut").replaceChildren(...shut.map(valve));
  byId("unguarded").replaceChildren(...unguarded.map((branch) => element("li", branch)));
  byId("contested").replaceChildren(
    ...contested.map(([name, vessel]) => element("li", `${name}, for ${vessel}`)),
  );
  byId("contested-box").hidden = !contested.length;
  byId("unguarded-box").hidden = !unguarded.length;
}
