// What is chosen, and what each click does.

const state = {
  plan: null,
  operation: null,
  span: null, // the hours that the Gantt chart and the tank levels show
  zoom: null, // what the reader has zoomed to, as [middleH, wantedH]; it outlasts a change of plan
  view: null, // the part of the terminal drawing that is shown
  isViewZoomed: false,
};

const widthOf = (id) => byId(id).clientWidth;
const middleOf = ([from, to]) => (from + to) / 2;

function choosePlan(number) {
  state.plan = unpackPlan(number);
  const { operations } = state.plan;
  state.operation = operations.find((each) => each.row === state.operation?.row) ?? operations[0];
  history.replaceState(null, "", `#plan=${number}`);
  showPlan(state.plan);
  showExplained(state.plan);
  showUse(state.plan);
  showSlack(state.plan);
  showLostFlows(state.plan);
  listOperations(state.plan);
  showFront();
  showChosenOperation();
  showFirstSpan();
}

function showFront() {
  if (data.plans.length > 1) draw("front", frontFigure(state.plan.number, widthOf("front")), "autosize");
}

function showFirstSpan() {
  const { startH, endH } = state.operation;
  const [middleH, wantedH] = state.zoom ?? [middleOf([startH, endH]), legibleHours(state.plan, widthOf("gantt"))];
  showSpanAround(middleH, wantedH);
}

/** Chooses an operation. The span moves to it, unless it is wholly in view or was clicked there. */
function chooseOperation(row, { wasClicked = false } = {}) {
  state.operation = state.plan.operations.find((each) => each.row === row);
  state.isViewZoomed = false;
  showChosenOperation();
  const { startH, endH } = state.operation;
  const isInView = wasClicked || (state.span[0] <= startH && endH <= state.span[1]);
  const middleH = middleOf(isInView ? state.span : [startH, endH]);
  if (state.zoom) state.zoom[0] = middleH;
  showSpanAround(middleH, lengthOf(state.span));
}

function showChosenOperation() {
  showOperation(state.plan, state.operation);
  if (state.plan.isExplained) {
    showWaits(state.plan, state.operation);
    listTanks(state.plan, state.operation);
  }
  showView(state.isViewZoomed ? state.view : homeView(state.operation));
}

function showSpanAround(middleH, wantedH) {
  const { plan, operation } = state;
  const { horizon, operations } = plan;
  const spanH = Math.min(Math.max(wantedH, 0.5), lengthOf(horizon));
  const slackH = lengthOf(horizon) - spanH;
  const fromH = horizon[0] + Math.min(Math.max(middleH - spanH / 2 - horizon[0], 0), slackH);
  state.span = [fromH, fromH + spanH];
  const allShown = slackH < 1e-6;
  byId("scroll").hidden = byId("zoom-out").disabled = byId("zoom-whole").disabled = allShown;
  byId("scroll").value = allShown ? 0 : (fromH - horizon[0]) / slackH;
  const inView = operations.filter((each) => each.endH > fromH && each.startH < fromH + spanH);
  byId("in-view").textContent = allShown
    ? ""
    : `${inView.length} of ${counted(operations.length, "operation")}`;
  draw("gantt", ganttFigure(plan, operation, state.span, widthOf("gantt")));
  if (plan.isExplained) draw("tanks", tanksFigure(plan, operation, state.span, widthOf("tanks")));
}

function zoomTo(middleH, wantedH) {
  const isWhole = wantedH >= lengthOf(state.plan.horizon);
  state.zoom = [middleH, isWhole ? Infinity : wantedH];
  showSpanAround(...state.zoom);
}

const zoomBy = (factor) => zoomTo(middleOf(state.span), lengthOf(state.span) * factor);

function showView(view) {
  state.view = view;
  byId("whole-terminal").disabled = view === WHOLE_DRAWING;
  draw("terminal", terminalFigure(state.operation, view, widthOf("terminal")));
}

function zoomView(view) {
  state.isViewZoomed = true;
  showView(view);
}

/** Scrolls the chosen bar into view, with as much as fits of its route below. */
function revealOperation() {
  const barTopPx = () => {
    const chartTopPx = byId("gantt").querySelector(".nsewdrag").getBoundingClientRect().top;
    return chartTopPx + barMiddle(berthRows(state.plan), state.operation) - BAR_PX / 2;
  };
  const headerBottomPx = document.querySelector("header").getBoundingClientRect().bottom;
  const showsBar = barTopPx() >= Math.max(headerBottomPx, 0) && barTopPx() + BAR_PX <= innerHeight;
  const showsRoute = byId("terminal").getBoundingClientRect().top <= innerHeight - 200;
  if (showsBar && showsRoute) return;
  byId("gantt-card").scrollIntoView();
  scrollBy(0, Math.max(0, barTopPx() + 2 * BAR_PX - innerHeight));
}

function planInAddress() {
  const number = Number(/^#plan=(\d+)$/.exec(location.hash)?.[1]);
  return data.plans[number - 1] ? number : data.recommended;
}

function listenToCharts() {
  byId("front").on?.("plotly_click", ({ event }) => choosePlan(planAt(event)));
  byId("gantt").on("plotly_click", ({ points }) => {
    if (points[0].customdata === undefined) return; // the tide, or a mark
    chooseOperation(points[0].customdata, { wasClicked: true });
    revealOperation();
  });
  for (const chart of [byId("gantt"), byId("tanks")]) {
    chart.on("plotly_relayout", () => {
      const span = chart.layout.xaxis.range.map(fromAxis);
      zoomTo(middleOf(span), lengthOf(span));
    });
  }
  byId("terminal").on("plotly_relayout", () => {
    const { xaxis, yaxis } = byId("terminal").layout;
    zoomView({ x: xaxis.range, y: yaxis.range });
  });
  // Plotly would take a swipe for a drag, and zoom. Kept from it, a swipe scrolls and a tap is a click.
  for (const chart of document.querySelectorAll(".chart")) {
    chart.addEventListener("touchstart", (event) => event.stopPropagation(), { capture: true, passive: true });
  }
}

function listenToControls() {
  byId("cheaper").onclick = () => choosePlan(state.plan.number - 1);
  byId("faster").onclick = () => choosePlan(state.plan.number + 1);
  byId("to-recommended").onclick = () => choosePlan(data.recommended);
  byId("plan-choice").onchange = ({ target }) => choosePlan(Number(target.value));
  byId("operation-choice").onchange = ({ target }) => chooseOperation(Number(target.value));
  byId("zoom-in").onclick = () => zoomBy(0.5);
  byId("zoom-out").onclick = () => zoomBy(2);
  byId("zoom-whole").onclick = () => zoomBy(Infinity);
  byId("whole-terminal").onclick = () => zoomView(WHOLE_DRAWING);
  byId("tank-choice").onchange = () => showLevels(state.plan);
  byId("scroll").oninput = ({ target }) => {
    const { horizon } = state.plan;
    const spanH = lengthOf(state.span);
    zoomTo(horizon[0] + spanH / 2 + target.valueAsNumber * (lengthOf(horizon) - spanH), spanH);
  };
  byId("waits").onclick = ({ target }) => {
    chooseOperation(Number(target.closest("tr").dataset.row));
    revealOperation();
  };
  onhashchange = () => choosePlan(planInAddress());
  onbeforeprint = () => drawOnPaper(state.plan, state.operation);
  new ResizeObserver(() => {
    const isPrinting = widthOf("gantt") === 0;
    if (isPrinting || byId("gantt").layout.width === widthOf("gantt")) return;
    showFront();
    showView(state.view);
    showSpanAround(middleOf(state.span), lengthOf(state.span));
  }).observe(byId("gantt"));
}

listPlans();
Plotly.newPlot("tanks", []); // so that it can be listened to, though the first plan may leave it out
choosePlan(planInAddress());
listenToCharts();
listenToControls();
