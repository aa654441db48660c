// For the other packages of this repository, which inline it. It is not published.
export { createForecaster } from './model/forecaster.js';
export { defaultPredictor } from './fit.js';
