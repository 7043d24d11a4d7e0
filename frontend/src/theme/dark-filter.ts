// Airflow 2's dark mode is `invert(100%) hue-rotate(180deg) saturate(90%) contrast(85%)` on <html>.
const SATURATION = 0.9;
const CONTRAST = 0.85;

/** The colour to paint so that `#rrggbb[aa]` is seen through that filter, or the nearest that can be. */
export function beforeDarkFilter(colour: string): string {
  const channelAt = (at: number) => (Number.parseInt(colour.slice(at, at + 2), 16) / 255 - 0.5) / CONTRAST + 0.5;
  const [red, green, blue] = [channelAt(1), channelAt(3), channelAt(5)];
  // The weights of the Filter Effects standard. Saturation scales a channel's distance from this; a half turn mirrors it.
  const luminance = 0.213 * red + 0.715 * green + 0.072 * blue;
  const painted = [red, green, blue].map((channel) => {
    const value = 1 - luminance + (channel - luminance) / SATURATION;
    return Math.round(Math.min(1, Math.max(0, value)) * 255)
      .toString(16)
      .padStart(2, '0');
  });
  return `#${painted.join('')}${colour.slice(7)}`;
}
