const ROW = 26;
const LEFT = 200;
const BARS = 420;

/** A horizontal bar chart as SVG. Each bar is { name, ns, ours }. */
export function chartOf(title, bars) {
  const longest = Math.max(...bars.map(({ ns }) => ns));
  const [width, height] = [LEFT + BARS + 80, 56 + bars.length * ROW];
  const rows = bars.map(({ name, ns, ours }, index) => {
    const y = 44 + index * ROW;
    const length = Math.max(1, (ns / longest) * BARS);
    return `  <text x="${LEFT - 10}" y="${y + 14}" text-anchor="end">${name}</text>
  <rect x="${LEFT}" y="${y}" width="${length.toFixed(1)}" height="18" fill="${ours ? '#2563eb' : '#9ca3af'}"/>
  <text x="${(LEFT + length + 6).toFixed(1)}" y="${y + 14}">${ns.toFixed(1)}</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13" fill="#111827" role="img">
  <title>${title}</title>
  <rect width="100%" height="100%" fill="#ffffff"/>
  <text x="16" y="26" font-weight="bold">${title}</text>
${rows.join('\n')}
</svg>
`;
}
