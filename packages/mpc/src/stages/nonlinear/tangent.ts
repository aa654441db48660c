export { createLinearisation as createTangent, type Linearisation as Tangent } from './linearisation.js';
