kind: flow
timed_paths: used
transmission_budget: 12
demands:
  - {id: video, source: [s, a], sink: t, amount: 2, time_limit: 1.5, max_length: 5}
  - {id: mail, source: a, sink: b, amount: 1, max_error: 0.03}
network:
  defaults: {capacity: {0: 0.02, 2: 0.08, 4: 0.9}, length: 2, unit_cost: 1, error_rate: 0.01}
  edges: [{from: s, to: a}, {from: s, to: b}, {from: a, to: b, unit_cost: 3}, {from: a, to: t}, {from: b, to: t}]
  nodes: [{id: b, capacity: {0: [0.01, 0.02], 4: [0.98, 0.99]}, unit_cost: 0.5, error_rate: 0.001}]
