/** A worker that could not load gives an event without a message. */
export function workerFailure({ message }: ErrorEvent): Error {
  return new Error(message || 'the worker did not load; check that the page is still served, and reload it');
}
