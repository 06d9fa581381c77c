// The data that pavp/report/data.py packed, with names for its columns.

const data = JSON.parse(document.getElementById("data").textContent);
const nodes = data.nodes.map(([name, kind, x, y]) => ({ name, kind, x, y }));

function unpackPlan(number) {
  const plan = data.plans[number - 1];
  const waits = plan.waits.map(([row, startH, endH, cause]) => ({ row, startH, endH, cause: data.causes[cause] }));
  const operations = plan.operations.map(
    ([row, berth, route, readyH, startH, endH, waitLane, costUsd, shares, kept, contested]) => ({
      ...data.parcels[row],
      row, berth, readyH, startH, endH, waitLane, costUsd, kept, contested,
      route: data.routes[route],
      shares: shares.map(([node, shareM3]) => ({ node, tank: nodes[node].name, shareM3 })),
      waits: waits.filter((wait) => wait.row === row),
    }),
  );
  return { ...plan, number, operations, waits };
}
