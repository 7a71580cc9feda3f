format: 1
kind: redundancy
name: cooling
budget: 14
mission_time: 1000
mixing: false
structure:
  paths: [[pumps, valves], [fans]]
subsystems:
  - id: pumps
    max_count: 4
    versions:
      - {id: active, cost: 2, lifetime: {rate: 0.0008, shape: 2}}
      - {id: spare, cost: 2, lifetime: {rate: 0.0008, shape: 2}, standby: {switch: 0.99}}
  - id: valves
    mixing: true
    versions:
      - {id: plain, cost: 1, reliability: 0.9}
      - {id: fine, cost: 1.5, reliability: [0.94, 0.97]}
  - id: fans
    k: 2
    versions:
      - {id: axial, cost: 1.5, reliability: 0.8}
