// The data that pavp/report/data.py packed, with names for its columns.

const data = JSON.parse(document.getElementById("data").textContent);
const nodes = data.nodes.map(([name, kind, x, y]) => ({ name, kind, x, y }));

function unpackPlan(number) {
  const plan = data.plans[number - 1];
  const waits = plan.waits.map(([row, startH, endH, cause]) => ({
    row,
    startH,
    endH,
    cause: data.causes[cause],
  }));
  const operations = plan.operations.map(
    ([row, berth, route, readyH, startH, endH, waitLane, costUsd, shares, kept]) => ({
      ...data.parcels[row],
      row,
      berth,
      readyH,
      startH,
      endH,
      waitLane,
      costUsd,
      kept,
      route: data.routes[route],
      shares: shares.map(([node, shareM3]) => ({ node, tank: nodes[node].name, shareM3 })),
      waits: waits.filter((wait) => wait.row === row),
    }),
  );
  const levels = plan.levels.map((numbers) =>
    numbers?.flatMap((hour, at) => (at % 2 ? [] : [[hour, numbers[at + 1]]])),
  );
  return { ...plan, number, operations, waits, levels };
}

/** Each valve that an operation needs shut while another one has it open, with that one's vessel. */
function contestedValves(plan, { startH, endH, route }) {
  return plan.operations
    .filter((other) => other.startH < endH && startH < other.endH)
    .flatMap((other) =>
      route.shut
        .filter((valve) => other.route.open.includes(valve))
        .map((valve) => [nodes[valve].name, other.vessel]),
    );
}
