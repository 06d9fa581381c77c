// The data that pavp/report/data.py packed, with names for its columns.

const data = JSON.parse(document.getElementById("data").textContent);
const nodes = data.nodes.map(([name, kind, x, y]) => ({ name, kind, x, y }));
const hasLoads = data.parcels.some((parcel) => parcel.isLoad);

function unpackPlan(number) {
  const plan = data.plans[number - 1];
  const waits = (plan.waits ?? []).map(([row, startH, endH, cause, isToSail]) => ({
    row,
    startH,
    endH,
    cause: data.causes[cause],
    isToSail: Boolean(isToSail),
  }));
  const stays = new Map(
    plan.stays.flatMap(([rows, moorH, sailH, demurrageUsd]) =>
      rows.map((row) => [row, { moorH, sailH, demurrageUsd }]),
    ),
  );
  const flushes = plan.flushes.map(([row, vessel, cargo, flushH, at]) => ({ row, vessel, cargo, flushH, at }));
  const operations = plan.operations.map((packed) => {
    const [row, berth, route, hoursOfIt, waitLane, lane, costUsd, flowM3h, shares, kept] = packed;
    const [readyH, calledH, startH, endH, waitH, sailWaitH] = hoursOfIt;
    return {
      ...data.parcels[row],
      ...{ row, berth, waitLane, lane, costUsd, flowM3h, kept },
      ...{ readyH, calledH, startH, endH, waitH, sailWaitH },
      route: data.routes[route],
      stay: stays.get(row),
      shares: shares.map(([node, shareM3]) => ({ node, tank: nodes[node].name, shareM3 })),
      waits: waits.filter((wait) => wait.row === row && !wait.isToSail),
      flushes: flushes.filter((flush) => flush.row === row),
    };
  });
  const marks = [...data.closures, ...plan.marks].map(([look, asset, fromH, toH]) => ({
    look: data.looks[look],
    asset,
    fromH,
    toH,
  }));
  const levels = plan.levels?.map((numbers) =>
    numbers?.flatMap((hour, at) => (at % 2 ? [] : [[hour, numbers[at + 1]]])),
  );
  return { ...plan, number, operations, waits, marks, levels, isExplained: Boolean(levels) };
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
