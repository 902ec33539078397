/** Wilson's 95% score interval for a share that was seen in `count` trials. */
export function wilsonInterval(share: number, count: number): [low: number, high: number] {
  if (count === 0) return [0, 1];
  const spread = 1.96 ** 2 / count;
  const [centre, reach] = [share + spread / 2, Math.sqrt(spread * share * (1 - share) + spread ** 2 / 4)];
  return [Math.max(0, (centre - reach) / (1 + spread)), Math.min(1, (centre + reach) / (1 + spread))];
}
