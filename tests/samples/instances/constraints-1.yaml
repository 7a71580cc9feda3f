kind: redundancy
budget: 20
subsystems:
  - id: pumps
    versions: [{id: small, reliability: 0.8, cost: 2}, {id: large, reliability: 0.95, cost: 5}]
  - id: valves
    versions: [{id: plain, reliability: 0.9, cost: 1}]
constraints:
  - pumps.count == valves.count
  - pumps[small] <= 2 * pumps[large]
