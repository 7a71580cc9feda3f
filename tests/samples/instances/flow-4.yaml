kind: flow
terminals: [a, b, d]
network:
  defaults: {reliability: 0.9}
  edges: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}, {from: d, to: a}]
