// Places the nodes of a graph so that distances on the page follow distances along its edges.
// Stress is minimised by stochastic gradient descent (Zheng, Pawar and Goodman, 2019), over each node's
// nearest neighbours and a few far-flung pivots, so that the work grows in step with the nodes.
import { greatest, least, range, sum } from "../lib/series.js";

const [PIVOTS, NEAREST, ROUNDS] = [30, 30, 40];

/** Hops from `start` to the nearest `most` nodes, nearest first. */
function hops(neighbours, start, most = Infinity) {
  const found = new Map([[start, 0]]);
  for (const [node, distance] of found) {
    for (const next of neighbours[node]) {
      if (found.size >= most && distance > 0) return found;
      if (!found.has(next)) found.set(next, distance + 1);
    }
  }
  return found;
}

/** Islands are tied to one another, so that they settle side by side. */
function joinedNeighbours(count, edges) {
  const neighbours = range(count).map(() => []);
  const join = (a, b) => neighbours[a].push(b) && neighbours[b].push(a);
  for (const [a, b] of edges) join(a, b);
  const [seen, shores] = [new Set(), []];
  for (const node of range(count)) {
    if (seen.has(node)) continue;
    const island = [...hops(neighbours, node).keys()];
    for (const member of island) seen.add(member);
    if (shores.length) join(shores[(shores.length - 1) >> 1], node);
    shores.push(island.at(-1));
  }
  return neighbours;
}

/** Each pivot is the node farthest from those before it. */
function pivotsOf(neighbours) {
  const pivots = [];
  const nearest = neighbours.map(() => Infinity);
  let node = [...hops(neighbours, 0).keys()].at(-1);
  while (pivots.length < Math.min(PIVOTS, neighbours.length)) {
    const distances = hops(neighbours, node);
    pivots.push({ node, distances });
    for (const [other, distance] of distances) nearest[other] = Math.min(nearest[other], distance);
    node = nearest.indexOf(greatest(nearest));
  }
  return pivots;
}

/** [node, other, distance, weight]: each moves `node` alone. A pivot stands for the nodes around it. */
function termsOf(neighbours, pivots) {
  const standsFor = Math.max(1, neighbours.length / pivots.length / 4);
  return neighbours.flatMap((_, node) => {
    const near = hops(neighbours, node, NEAREST);
    const far = pivots.filter((pivot) => !near.has(pivot.node));
    return [
      ...[...near].slice(1).map(([other, distance]) => [node, other, distance, distance ** -2]),
      ...far.map(({ node: other, distances }) => [
        node,
        other,
        distances.get(node),
        standsFor * distances.get(node) ** -2,
      ]),
    ];
  });
}

function shuffledFlat(terms, random) {
  const packed = new Float64Array(4 * terms.length);
  for (let left = terms.length - 1; left >= 0; left--) {
    const drawn = Math.floor(random() * (left + 1));
    packed.set(terms[drawn], 4 * left);
    terms[drawn] = terms[left];
  }
  return packed;
}

/** Turned so that the longest way runs across the page. */
function levelled(x, y) {
  const [midX, midY] = [sum(x) / x.length, sum(y) / y.length];
  const moment = (term) => sum(x.map((_, n) => term(x[n] - midX, y[n] - midY)));
  const angle =
    Math.atan2(
      moment((a, b) => 2 * a * b),
      moment((a, b) => a * a - b * b),
    ) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const fromZero = (values, low = least(values)) => values.map((value) => value - low);
  return {
    x: fromZero(x.map((_, n) => x[n] * cos + y[n] * sin)),
    y: fromZero(x.map((_, n) => y[n] * cos - x[n] * sin)),
  };
}

/** {x, y} for `count` nodes and [from, to] edges. The same graph always gets the same drawing. */
export function layOut(count, edges) {
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const neighbours = joinedNeighbours(count, edges);
  const pivots = pivotsOf(neighbours);
  const across = (a, b) =>
    range(count).map(
      (n) =>
        (pivots.at(a % pivots.length).distances.get(n) - pivots.at(b % pivots.length).distances.get(n)) / 2 + random(),
    );
  const [x, y] = [across(0, 1), across(2, 3)];
  const packed = shuffledFlat(termsOf(neighbours, pivots), random);
  const firstStep = greatest([...pivots[0].distances.values()]) ** 2;
  for (const round of range(ROUNDS)) {
    const step = firstStep * (0.02 / firstStep) ** (round / (ROUNDS - 1));
    for (let k = 0; k < packed.length; k += 4) {
      const node = packed[k];
      const dx = x[node] - x[packed[k + 1]];
      const dy = y[node] - y[packed[k + 1]];
      const length = Math.sqrt(dx * dx + dy * dy) || 1e-6;
      const move = (Math.min(step * packed[k + 3], 1) * (length - packed[k + 2])) / length / 2;
      x[node] -= move * dx;
      y[node] -= move * dy;
    }
  }
  return levelled(x, y);
}
