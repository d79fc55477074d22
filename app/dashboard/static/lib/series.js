// Arithmetic on values by period.

/** Users name the keys, so "constructor" must not find what every object inherits. */
export const own = (byName, name) => (byName && Object.hasOwn(byName, name) ? byName[name] : undefined);

/** An input that may be one value for all periods. */
export const at = (series, t) => (Array.isArray(series) ? series[t] : series);
export const range = (length) => Array.from({ length }, (_, n) => n);
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
export const isUsed = (values) => values.some((value) => Math.abs(value) > 1e-6);
export const negated = (values) => values.map((value) => -value);
export const total = (many, periods) => range(periods).map((t) => sum(many.map((series) => at(series, t))));

/** The value below which `share` of the weight lies. */
export function quantile(values, share, weights = values.map(() => 1)) {
  let left = share * sum(weights) - 1e-12;
  const order = range(values.length).sort((a, b) => values[a] - values[b]);
  return values[order.find((n) => (left -= weights[n]) <= 0) ?? order.at(-1)];
}
