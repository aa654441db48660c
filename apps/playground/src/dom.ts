import type { Html } from '@kmpc/closed-loop/internal';
import morphdom from 'morphdom';

/** An element that the page's markup is known to hold. */
export function find<Found extends Element = HTMLElement>(
  selector: string,
  within: ParentNode = document,
): Found {
  const element = within.querySelector<Found>(selector);
  if (!element) throw new Error(`the page has no ${selector}`);
  return element;
}

/** Replaces an element's content, so that fields lose what was typed in them. */
export function fill(element: Element, { markup }: Html): void {
  element.innerHTML = markup;
}

/** Changes only what differs, so that focus, a selection and a drag survive. */
export function update(element: Element, content: Html): void {
  const next = element.cloneNode() as Element;
  fill(next, content);
  morphdom(element, next, { childrenOnly: true });
}
