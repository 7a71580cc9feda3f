format: 1
kind: reliability-redundancy
name: cooling
structure:
  paths: [[pump, valve], [pump, bypass]]
usage:
  cost: alpha * (-T / ln(r))^1.5 * (n + exp(n / 4))
  weight: w * n
limits: {cost: 60, weight: 30}
constants: {T: 1000, w: 4}
subsystems:
  - {id: pump, max_count: 4, min_reliability: 0.5, max_reliability: 0.999, constants: {alpha: 2.0e-5, w: 7}}
  - {id: valve, max_count: 3, min_reliability: 0.6, max_reliability: 0.99, constants: {alpha: 1.0e-5}}
  - {id: bypass, min_count: 0, max_count: 2, reliability: 0.8, constants: {rebate: -0.5}, usage: {cost: 6 * n + rebate * n^2}}
