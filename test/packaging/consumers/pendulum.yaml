plant: { name: pendulum, damping: 0.5 }
data: { trajectories: 200, steps: 100, seed: 1 }
lift: { name: trig }
mpc: { horizon: 25, outputWeight: [10, 0.1], inputWeight: 0.001 }
simulation:
  duration: 5
  initialState: 0
  reference: [{ at: 0, value: [0.3, 0] }]
