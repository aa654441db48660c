import { find } from '../dom.js';

/** Pixels from a plot's right edge within which a finger is on the handle. */
const HANDLE = 44;

/**
 * Lets the pointer drag up and down on the plot in `slot`, which outlasts every redraw.
 * @param onMove - Takes the height in the plot, from 0 at the bottom to 1 at the top.
 */
export function enableDrag(
  slot: HTMLElement,
  onMove: (share: number) => void,
  onHold: (held: boolean) => void,
): void {
  function move({ clientY }: PointerEvent): void {
    const { bottom, height } = find('.plot > svg', slot).getBoundingClientRect();
    onMove((bottom - clientY) / height);
  }
  function isOnHandle(plot: Element, { clientX, clientY }: PointerEvent): boolean {
    const { top, right } = plot.getBoundingClientRect();
    const below = clientY - top - Number.parseFloat(getComputedStyle(plot, '::after').top);
    return clientX > right - HANDLE && below >= 0 && below <= HANDLE;
  }
  slot.classList.add('draggable');
  let dragging = false;
  // `touch-action` on a handle that moves is not always honoured, and a scroll would cancel the drag.
  slot.addEventListener('touchmove', (event) => dragging && event.preventDefault(), { passive: false });
  slot.addEventListener('pointerdown', (event) => {
    const plot = (event.target as Element).closest('.plot');
    if (!plot || event.button !== 0 || (event.pointerType === 'touch' && !isOnHandle(plot, event))) return;
    slot.setPointerCapture(event.pointerId);
    dragging = true;
    onHold(true);
    move(event);
  });
  slot.addEventListener('pointermove', (event) => {
    if (slot.hasPointerCapture(event.pointerId)) move(event);
  });
  slot.addEventListener('lostpointercapture', (event) => {
    if (event.target !== slot) return;
    dragging = false;
    onHold(false);
  });
}
