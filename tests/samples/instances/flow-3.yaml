kind: flow
source: s
sink: [a, t]
demand: {1: 0.4, 3: 0.6}
time_limit: 2
network:
  defaults: {capacity: {0: 0.1, 2: 0.9}}
  edges: [{from: s, to: a}, {from: a, to: t}, {from: s, to: t}]
