import { themeVariables } from '../../theme/tokens.ts';

const MARGIN = 32;
const SCALE = 2;
/** What every browser's canvas holds. */
const MAX_SIDE = 8192;
const MAX_PIXELS = 16_000_000;
const PAINT = ['fill', 'stroke', 'stroke-width', 'opacity', 'color', 'paint-order', 'text-anchor'];
const FONT = ['font-family', 'font-size', 'font-weight', 'text-decoration'];

/**
 * An image sees no stylesheet, so each element takes its computed paint along. That is worked out on a copy in the
 * light theme, since Airflow 2's dark colours are only right behind its filter.
 */
function standaloneCopyOf(svg: SVGSVGElement, theme: Record<string, string>): SVGSVGElement {
  const copy = svg.cloneNode(true) as SVGSVGElement;
  const stage = Object.assign(document.createElement('div'), { className: 'graph visually-hidden', inert: true });
  for (const [name, colour] of Object.entries(theme)) stage.style.setProperty(name, colour);
  for (const control of copy.querySelectorAll('.graph-more')) control.remove();
  stage.append(copy);
  svg.after(stage);
  const painted = [...copy.querySelectorAll('*')].map((element) => {
    const style = getComputedStyle(element);
    const names = element.tagName === 'text' ? [...PAINT, ...FONT] : PAINT;
    return { element, values: names.map((name) => [name, style.getPropertyValue(name)] as const) };
  });
  stage.remove();
  for (const { element, values } of painted) for (const [name, value] of values) element.setAttribute(name, value);
  return copy;
}

/** The whole drawing, whatever part of it is in view. */
export async function toPng(svg: SVGSVGElement, size: { width: number; height: number }): Promise<Blob> {
  const theme = themeVariables('light');
  const [width, height] = [size.width + 2 * MARGIN, size.height + 2 * MARGIN];
  const scale = Math.min(SCALE, MAX_SIDE / Math.max(width, height), Math.sqrt(MAX_PIXELS / (width * height)));
  const canvas = Object.assign(document.createElement('canvas'), { width: width * scale, height: height * scale });

  const copy = standaloneCopyOf(svg, theme);
  copy.querySelector(':scope > g')?.removeAttribute('transform');
  copy.setAttribute('viewBox', `${-MARGIN} ${-MARGIN} ${width} ${height}`);
  copy.setAttribute('width', String(canvas.width));
  copy.setAttribute('height', String(canvas.height));
  // XML has no control characters, which a name may.
  const markup = new XMLSerializer().serializeToString(copy).replace(/[\p{Cc}\p{Cs}]/gu, ' ');
  const image = Object.assign(new Image(), { src: `data:image/svg+xml;charset=utf-8,${encodeURIComponent(markup)}` });
  await image.decode();

  const context = canvas.getContext('2d');
  if (!context) throw new Error('The browser gave no canvas to draw on.');
  context.fillStyle = theme['--subtle'] ?? 'white';
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.drawImage(image, 0, 0);
  const png = await new Promise<Blob | null>((done) => canvas.toBlob(done, 'image/png'));
  if (!png) throw new Error('The picture is too large for this browser.');
  return png;
}
