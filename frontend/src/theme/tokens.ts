import { beforeDarkFilter } from './dark-filter.ts';

/** `inverted` is Airflow 2's dark mode, a filter over the whole page. */
export type ThemeName = 'light' | 'dark' | 'inverted';

type Shades = [solid: string, text: string, wash: string];

/** Airflow's palette: shades 600, 800 and 100 on light, and what stays legible on its dark base. */
const HUES = {
  green: { light: ['#007600', '#016630', '#dcfce7'], dark: ['#2fb65d', '#86efac', '#15382a'] },
  red: { light: ['#e7000b', '#9f0712', '#ffe2e2'], dark: ['#fa6a70', '#ffb0b0', '#48202a'] },
  amber: { light: ['#e17100', '#973c00', '#fef3c6'], dark: ['#f0a030', '#fcd581', '#42311a'] },
  orange: { light: ['#d93f0a', '#9f2d00', '#ffedd4'], dark: ['#f77f45', '#ffc49a', '#46291c'] },
  yellow: { light: ['#d08700', '#894b00', '#fef9c2'], dark: ['#dfb626', '#f7e388', '#3b3518'] },
  cyan: { light: ['#0092b8', '#005f78', '#cefafe'], dark: ['#22b8d9', '#94e8f7', '#123846'] },
  sky: { light: ['#0084d1', '#00598a', '#dff2fe'], dark: ['#3aabf0', '#a9dcfb', '#15344d'] },
  purple: { light: ['#9810fa', '#6e11b0', '#f3e8ff'], dark: ['#b872f7', '#e0c4ff', '#37245a'] },
  violet: { light: ['#7f22fe', '#5d0ec0', '#ede9fe'], dark: ['#9f82f8', '#d3c9ff', '#2f265c'] },
  pink: { light: ['#e60076', '#a3004c', '#fce7f3'], dark: ['#f264ab', '#fbbfdf', '#47203d'] },
  gray: { light: ['#62748e', '#314158', '#edf1f6'], dark: ['#90a1b9', '#dbe3ee', '#2d374b'] },
  brand: { light: ['#3c5b89', '#2c4468', '#e6edf8'], dark: ['#7ea6e0', '#c3d7f5', '#233553'] },
} satisfies Record<string, { light: Shades; dark: Shades }>;

export type Tone = keyof typeof HUES;

const LIGHT = {
  page: '#ffffff',
  surface: '#ffffff',
  subtle: '#f7f9fc',
  line: '#e2e8f0',
  'line-strong': '#c3cedd',
  text: '#172033',
  muted: '#566479',
  link: '#1d56b3',
  'on-solid': '#ffffff',
  shadow: '#1720330f',
  scrim: '#17203359',
};

const DARK: typeof LIGHT = {
  page: '#161d2d',
  surface: '#1b2436',
  subtle: '#212b40',
  line: '#2c374e',
  'line-strong': '#465572',
  text: '#eaf0f8',
  muted: '#a3b1c6',
  link: '#8fbcff',
  'on-solid': '#101624',
  shadow: '#00000040',
  scrim: '#00000066',
};

/** Airflow 2's dark page is a neutral near-black, not Airflow 3's navy. */
const NEUTRAL_DARK: typeof LIGHT = {
  ...DARK,
  page: '#131313',
  surface: '#1a1b1e',
  subtle: '#222428',
  line: '#2f3238',
  'line-strong': '#4b5059',
  muted: '#adb4c0',
};

/** The theme as CSS variables: `--text`, and `--red`, `--red-text` and `--red-wash` for each tone. */
export function themeVariables(theme: ThemeName): Record<string, string> {
  const colours = Object.entries({ light: LIGHT, dark: DARK, inverted: NEUTRAL_DARK }[theme]);
  for (const [tone, shades] of Object.entries(HUES)) {
    const [solid, text, wash] = shades[theme === 'light' ? 'light' : 'dark'];
    colours.push([tone, solid], [`${tone}-text`, text], [`${tone}-wash`, wash]);
  }
  return Object.fromEntries(
    colours.map(([name, colour]) => [`--${name}`, theme === 'inverted' ? beforeDarkFilter(colour) : colour]),
  );
}
