// For kmpc's own packages, which inline it. It is not published, so it may change freely.
export { describeRanges, describeWaitStates, floatClaims, retimedClaims, reviseClaims } from './claims.js';
export { createHorizonSearch, horizonLimit, longestHorizon } from './horizon-search.js';
