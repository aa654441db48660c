// For kmpc's other packages, which inline it. It is not published.
export { hasSetter, setterPrototype, sideNames, snakeCase } from './signals/c-names.js';
export { createSignals, SIGNAL_NAMES, SIGNALS, type Signal, type SignalDefinition } from './signals/table.js';
