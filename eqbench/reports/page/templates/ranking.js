// A performance or nested profile of the solvers that the reader has left in. Each ratio is to the
// least cost, so taking a solver out moves the other curves. The tests hold this to profiles.py.

// `costs` has each solver's cost on each problem, or null. Gives each solver's sorted ratios.
function ratiosToTheLeast(costs, labels, nested) {
  const rounds = nested ? Math.max(1, costs.length - 1) : 1;
  const values = costs.map((own) => Float64Array.from(own, (cost) => cost ?? Infinity));
  const size = values[0]?.length;
  const ratios = values.map(() => new Float64Array(rounds * size));
  const solved = values.map((own) => own.filter(Number.isFinite).length);
  const remaining = values.map((_, s) => s);
  for (let round = 0; round < rounds && remaining.length; round++) {
    const least = values[0].map((_, p) => remaining.reduce((low, s) => Math.min(low, values[s][p]), Infinity));
    const wins = [];
    for (const s of remaining) {
      const own = values[s].map((cost, p) => (cost < Infinity ? cost / least[p] : cost));
      // A solver that is dropped keeps its last ratios.
      for (let later = round; later < rounds; later++) ratios[s].set(own, later * size);
      wins[s] = own.filter((ratio) => ratio === 1).length;
    }
    remaining.sort((a, b) => wins[b] - wins[a] || solved[b] - solved[a] || (labels[a] < labels[b] ? -1 : 1));
    remaining.shift();
  }
  return ratios.map((own) => own.sort());
}

function shareWithin(ratios, tau) {
  let [low, high] = [0, ratios.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ratios[middle] <= tau) low = middle + 1;
    else high = middle;
  }
  return low / ratios.length;
}
