import type { Box } from "./geometry";

/** As `el`, for SVG, whose elements take attributes. */
export function svg<K extends keyof SVGElementTagNameMap>(
  tag: K,
  attributes: Record<string, string | number> = {},
  ...children: (Node | string)[]
): SVGElementTagNameMap[K] {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

export function rect(box: Box, fill: string, rx = 0): SVGRectElement {
  return svg("rect", { ...box, fill, rx });
}

export function circle(cx: number, cy: number, r: number, fill: string): SVGCircleElement {
  return svg("circle", { cx, cy, r, fill });
}

export function placed<T extends HTMLElement | SVGElement>(element: T, box: Partial<Box>): T {
  const { x = 0, y = 0, width, height } = box;
  Object.assign(element.style, { position: "absolute", left: `${x}px`, top: `${y}px` });
  if (width !== undefined) element.style.width = `${width}px`;
  if (height !== undefined) element.style.height = `${height}px`;
  return element;
}
