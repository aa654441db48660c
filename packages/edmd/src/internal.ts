// For the other packages of this repository, which inline it. It is not published.

export { defaultPredictor } from './fit.js';
export { createForecaster } from './model/forecaster.js';
