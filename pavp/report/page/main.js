// What is chosen, and what each click does.

const state = {
  plan: null,
  operation: null,
  span: null, // the hours that the Gantt chart and the tank levels show
  view: null, // the part of the terminal drawing that is shown
};

const lengthOf = ([from, to]) => to - from;

function choosePlan(number) {
  state.plan = unpackPlan(number);
  const { operations } = state.plan;
  state.operation = operations.find((each) => each.row === state.operation?.row) ?? operations[0];
  history.replaceState(null, "", `#plan=${number}`);
  showPlan(state.plan);
  showExplained(state.plan);
  showUse(state.plan);
  listOperations(state.plan);
  drawFront(number);
  showChosenOperation();
  showSpanAround((state.operation.startH + state.operation.endH) / 2, legibleHours(state.plan));
}

function chooseOperation(row) {
  state.operation = state.plan.operations.find((each) => each.row === row);
  showChosenOperation();
  const { startH, endH } = state.operation;
  const [fromH, toH] = state.span;
  showSpanAround(endH > fromH && startH < toH ? (fromH + toH) / 2 : (startH + endH) / 2, toH - fromH);
}

function showChosenOperation() {
  showOperation(state.plan, state.operation);
  showWaits(state.plan, state.operation);
  showView(homeView(state.operation));
}

function showSpanAround(middleH, wantedH) {
  const { horizon } = state.plan;
  const spanH = Math.min(Math.max(wantedH, 0.5), lengthOf(horizon));
  const slackH = lengthOf(horizon) - spanH;
  const fromH = horizon[0] + Math.min(Math.max(middleH - spanH / 2 - horizon[0], 0), slackH);
  state.span = [fromH, fromH + spanH];
  const allShown = slackH < 1e-6;
  byId("scroll").hidden = byId("zoom-out").disabled = byId("zoom-whole").disabled = allShown;
  byId("scroll").value = allShown ? 0 : (fromH - horizon[0]) / slackH;
  const { operations } = state.plan;
  const inView = operations.filter((each) => each.endH > fromH && each.startH < fromH + spanH);
  byId("in-view").textContent = allShown
    ? ""
    : `${inView.length} of ${counted(operations.length, "operation")}`;
  drawGantt(state.plan, state.operation, state.span);
  if (state.plan.isExplained) drawTanks(state.plan, state.operation, state.span);
}

function zoom(factor) {
  showSpanAround((state.span[0] + state.span[1]) / 2, lengthOf(state.span) * factor);
}

function showView(view) {
  state.view = view;
  byId("whole-terminal").disabled = view === WHOLE_DRAWING;
  drawTerminal(state.operation, view);
}

function revealRoute() {
  const { top } = byId("terminal").getBoundingClientRect();
  if (top < 0 || top > innerHeight - 200) byId("gantt-card").scrollIntoView();
}

function planInAddress() {
  const number = Number(/^#plan=(\d+)$/.exec(location.hash)?.[1]);
  return data.plans[number - 1] ? number : data.recommended;
}

function listenToCharts() {
  byId("front").on?.("plotly_click", ({ points }) => choosePlan(points[0].pointIndex + 1));
  byId("gantt").on("plotly_click", ({ points }) => {
    if (points[0].customdata === undefined) return; // the tide
    chooseOperation(points[0].customdata);
    revealRoute();
  });
  for (const chart of [byId("gantt"), byId("tanks")]) {
    chart.on("plotly_relayout", () => {
      const [fromH, toH] = chart.layout.xaxis.range.map(fromAxis);
      showSpanAround((fromH + toH) / 2, toH - fromH);
    });
  }
  byId("terminal").on("plotly_relayout", () => {
    const { xaxis, yaxis } = byId("terminal").layout;
    showView({ x: xaxis.range, y: yaxis.range });
  });
}

function listenToControls() {
  byId("cheaper").onclick = () => choosePlan(state.plan.number - 1);
  byId("faster").onclick = () => choosePlan(state.plan.number + 1);
  byId("to-recommended").onclick = () => choosePlan(data.recommended);
  byId("plan-choice").onchange = ({ target }) => choosePlan(Number(target.value));
  byId("operation-choice").onchange = ({ target }) => chooseOperation(Number(target.value));
  byId("zoom-in").onclick = () => zoom(0.5);
  byId("zoom-out").onclick = () => zoom(2);
  byId("zoom-whole").onclick = () => zoom(Infinity);
  byId("whole-terminal").onclick = () => showView(WHOLE_DRAWING);
  byId("scroll").oninput = ({ target }) => {
    const [{ horizon }, spanH] = [state.plan, lengthOf(state.span)];
    showSpanAround(horizon[0] + spanH / 2 + target.valueAsNumber * (lengthOf(horizon) - spanH), spanH);
  };
  byId("waits").onclick = ({ target }) => {
    chooseOperation(Number(target.closest("tr").dataset.row));
    revealRoute();
  };
  onhashchange = () => choosePlan(planInAddress());
  new ResizeObserver(() => {
    if (byId("gantt").layout.width === byId("gantt").clientWidth) return;
    drawFront(state.plan.number);
    showView(state.view);
    zoom(1);
  }).observe(byId("gantt"));
}

listPlans();
Plotly.newPlot("tanks", []); // so that it can be listened to, though the first plan may leave it out
choosePlan(planInAddress());
listenToCharts();
listenToControls();
