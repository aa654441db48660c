export const LIFT_SPECS = [
  { name: 'identity' },
  { name: 'polynomial', degree: 3 },
  { name: 'rbf', count: 7 },
  { name: 'rbf', count: 7, kernel: 'gaussian' },
  { name: 'fourier', count: 5 },
  { name: 'neighbour-quadratic' },
  { name: 'concat', lifts: ['polynomial', { name: 'rbf', count: 3 }, { name: 'fourier', count: 2 }] },
];
