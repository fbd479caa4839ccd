const ROW = 26;
const LEFT = 290;
const BARS = 420;

/** Ratios as bars on a logarithmic scale, in SVG. Each is { name, ratio, limit }. */
export function chartOf(title, bars) {
  const longest = Math.max(...bars.flatMap(({ ratio, limit }) => [ratio, limit]));
  const lengthOf = (ratio) =>
    (Math.log(Math.max(ratio, 0.26) / 0.25) / Math.log(longest / 0.25)) * BARS;
  const [width, height] = [LEFT + BARS + 80, 76 + bars.length * ROW];
  const rows = bars.map(({ name, ratio, limit }, index) => {
    const y = 44 + index * ROW;
    const end = LEFT + Math.max(lengthOf(ratio), lengthOf(limit)) + 8;
    return `  <text x="${LEFT - 10}" y="${y + 14}" text-anchor="end">${name}</text>
  <rect x="${LEFT}" y="${y}" width="${lengthOf(ratio).toFixed(1)}" height="18" fill="${ratio <= limit ? '#2563eb' : '#f59e0b'}"/>
  <rect x="${(LEFT + lengthOf(limit)).toFixed(1)}" y="${y - 2}" width="2" height="22"/>
  <text x="${end.toFixed(1)}" y="${y + 14}">${ratio.toFixed(2)}</text>`;
  });
  rows.push(
    `  <text x="${LEFT}" y="${height - 14}">The scale is logarithmic, and the black mark is the target.</text>`,
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13" fill="#111827" role="img">
  <title>${title}</title>
  <rect width="100%" height="100%" fill="#ffffff"/>
  <text x="16" y="26" font-weight="bold">${title}</text>
${rows.join('\n')}
</svg>
`;
}
