// The tables that explain a plan: its waits by vessel, the use of berths and lines, its slack, and what it turns away.

const MOST_CAUSE_ROWS = 300;

const hoursOf = (waits) => waits.reduce((sum, wait) => sum + wait.endH - wait.startH, 0);

function tableRow(...cells) {
  return element("tr", ...cells.map((cell) => element("td", cell)));
}

/** Shows the parts that explain a plan, or says how to get them. */
function showExplained({ number, isExplained }) {
  for (const section of document.querySelectorAll(".explained")) section.hidden = !isExplained;
  byId("unexplained").hidden = isExplained;
  byId("explained-plans").textContent = data.plans.flatMap((plan, at) => (plan.levels ? [at + 1] : [])).join(", ");
  byId("show-command").textContent = `pavp show plans.json --plan ${number}`;
}

function showSlack({ number }) {
  if (!byId("slack-card")) return; // no call can be late
  byId("slack-box").hidden = number !== data.recommended;
  byId("slack-elsewhere").hidden = number === data.recommended;
  byId("slack-command").textContent = `pavp show plans.json --plan ${number}`;
}

function showUse(plan) {
  byId("use").replaceChildren(
    ...(plan.use ?? []).map(([asset, operations, busyShare, waitedH]) => {
      const line = tableRow(asset, whole(operations), percent(busyShare), hours(waitedH));
      line.style.setProperty("--share", `${100 * busyShare}%`);
      return line;
    }),
  );
}

function showLostFlows({ lostFlows = [], lostSummary = [] }) {
  byId("lost-card").hidden = !lostFlows.length;
  byId("lost-summary").replaceChildren(...lostSummary.map((sentence) => element("p", sentence)));
  byId("lost").replaceChildren(
    ...lostFlows.map(([tank, flow, lostM3, lostShare, lostH, ...hoursByState]) => {
      const states = ["busy", "settling", "full", "empty"]
        .map((state, at) => hoursByState[at] > 0 && `${state} ${hours(hoursByState[at])}`)
        .filter(Boolean);
      return tableRow(`${tank}, ${flow}`, whole(lostM3), percent(lostShare), tenths(lostH), states.join(", "));
    }),
  );
}

/** Each vessel that waits, with its waits in order of time. The one that waits longest comes first. */
function waitsByVessel(plan) {
  const byVessel = new Map();
  for (const wait of plan.waits) {
    const { vessel } = data.parcels[wait.row];
    if (!byVessel.has(vessel)) byVessel.set(vessel, []);
    byVessel.get(vessel).push(wait);
  }
  return [...byVessel]
    .map(([vessel, waits]) => ({ vessel, waits, waitedH: hoursOf(waits) }))
    .sort((one, other) => other.waitedH - one.waitedH);
}

/** A row whose first cell is a button, so that the keyboard reaches it. `key` finds it again after a redraw. */
function waitRow(className, key, row, label, ...cells) {
  const button = element("button", label);
  button.dataset.key = key;
  const line = tableRow(button, ...cells);
  line.className = className;
  line.dataset.row = row;
  return line;
}

function vesselRow({ vessel, waits, waitedH }) {
  const longest = waits.reduce((one, other) => (hoursOf([other]) > hoursOf([one]) ? other : one));
  const toSailH = hoursOf(waits.filter((wait) => wait.isToSail));
  const parts = toSailH ? `${hours(waitedH - toSailH)} to start, ${hours(toSailH)} to sail` : "";
  const line = waitRow("vessel", `vessel ${vessel}`, longest.row, element("bdi", vessel), parts, tenths(waitedH));
  line.cells[1].colSpan = 2;
  return line;
}

function causeRow({ row, startH, endH, cause }, chosen) {
  const cells = [moment(startH), moment(endH), tenths(endH - startH)];
  const line = waitRow("cause", `wait ${row} ${startH}`, row, cause, ...cells);
  line.classList.toggle("chosen", row === chosen.row);
  return line;
}

/** Every vessel that waits. Those that wait longest, and the chosen one, have their causes under them. */
function showWaits(plan, chosen) {
  const lines = [];
  let causeCount = 0;
  for (const each of waitsByVessel(plan)) {
    lines.push(vesselRow(each));
    if (causeCount < MOST_CAUSE_ROWS || each.vessel === chosen.vessel) {
      lines.push(...each.waits.map((wait) => causeRow(wait, chosen)));
      causeCount += each.waits.length;
    }
  }
  const focusedKey = document.activeElement?.dataset.key;
  byId("waits").replaceChildren(...lines);
  const buttons = [...byId("waits").querySelectorAll("button")];
  buttons.find((button) => button.dataset.key === focusedKey)?.focus({ preventScroll: true });

  const cut = causeCount < plan.waits.length ? " A vessel far down the list shows its causes once chosen." : "";
  byId("waits-summary").textContent = lines.length
    ? `${hours(plan.totals.waiting_h)} in all, the longest-waiting vessel first.${cut}`
    : "No vessel waits in this plan.";
  byId("waiting").textContent = plan.waiting;
  byId("waiting").hidden = byId("waits-box").hidden = !lines.length;
}
