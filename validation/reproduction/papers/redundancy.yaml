paper: redundancy
reference: >-
  M.-X. Sun, Y.-F. Li and E. Zio, "On the Optimal Redundancy Allocation for Multi-State Series-Parallel Systems under
  Epistemic Uncertainty".
instance: slz-15

checks:
  - item: Table 4, both extreme distributions of all 150 versions
    run: evaluate
    options:
      details: true
      # The extreme distributions are the same for every design; this one is merely feasible.
      design: {s1: {1: 1}, s2: {1: 1}, s3: {1: 1}, s4: {1: 1}, s5: {1: 1}, s6: {1: 1}, s7: {1: 1}, s8: {1: 1},
               s9: {1: 1}, s10: {1: 1}, s11: {1: 1}, s12: {1: 1}, s13: {1: 1}, s14: {1: 1}, s15: {1: 1}}
    read: details.extreme_distributions[].[low, high]
    note: Equation (34) swaps the names of the infimum and the supremum; the table has them the right way round.
    # A line is a version: [low, high] at each of its three levels, from the worst up.
    published: [
      [0.054, 0.014], [0.050, 0.040], [0.896, 0.946],  # s1, version 1
      [0.048, 0.020], [0.057, 0.057], [0.895, 0.923],  # s1, version 2
      [0.025, 0.005], [0.036, 0.035], [0.939, 0.960],  # s1, version 3
      [0.022, 0.006], [0.046, 0.046], [0.932, 0.948],  # s1, version 4
      [0.050, 0.009], [0.063, 0.063], [0.887, 0.928],  # s1, version 5
      [0.031, 0.007], [0.038, 0.033], [0.931, 0.960],  # s1, version 6
      [0.061, 0.023], [0.071, 0.050], [0.868, 0.927],  # s1, version 7
      [0.021, 0.014], [0.039, 0.039], [0.940, 0.947],  # s1, version 8
      [0.049, 0.012], [0.051, 0.045], [0.900, 0.943],  # s1, version 9
      [0.019, 0.003], [0.051, 0.051], [0.930, 0.946],  # s1, version 10
      [0.037, 0.002], [0.073, 0.075], [0.890, 0.923],  # s2, version 1
      [0.043, 0.009], [0.055, 0.055], [0.902, 0.936],  # s2, version 2
      [0.039, 0.006], [0.037, 0.035], [0.924, 0.959],  # s2, version 3
      [0.039, 0.019], [0.035, 0.024], [0.926, 0.957],  # s2, version 4
      [0.025, 0.019], [0.045, 0.045], [0.930, 0.936],  # s2, version 5
      [0.021, 0.004], [0.050, 0.049], [0.929, 0.947],  # s2, version 6
      [0.019, 0.010], [0.037, 0.037], [0.944, 0.953],  # s2, version 7
      [0.038, 0.010], [0.021, 0.032], [0.941, 0.958],  # s2, version 8
      [0.023, 0.003], [0.057, 0.057], [0.920, 0.940],  # s2, version 9
      [0.026, 0.002], [0.076, 0.076], [0.898, 0.922],  # s2, version 10
      [0.039, 0.011], [0.061, 0.050], [0.900, 0.939],  # s3, version 1
      [0.036, 0.011], [0.056, 0.049], [0.908, 0.940],  # s3, version 2
      [0.051, 0.018], [0.053, 0.050], [0.896, 0.932],  # s3, version 3
      [0.021, 0.006], [0.035, 0.033], [0.944, 0.961],  # s3, version 4
      [0.013, 0.002], [0.039, 0.037], [0.948, 0.961],  # s3, version 5
      [0.033, 0.011], [0.034, 0.032], [0.933, 0.957],  # s3, version 6
      [0.012, 0.006], [0.024, 0.024], [0.964, 0.970],  # s3, version 7
      [0.025, 0.006], [0.055, 0.052], [0.920, 0.942],  # s3, version 8
      [0.030, 0.016], [0.037, 0.021], [0.933, 0.963],  # s3, version 9
      [0.024, 0.006], [0.038, 0.035], [0.938, 0.959],  # s3, version 10
      [0.057, 0.016], [0.052, 0.043], [0.891, 0.941],  # s4, version 1
      [0.022, 0.012], [0.038, 0.038], [0.940, 0.950],  # s4, version 2
      [0.055, 0.028], [0.066, 0.043], [0.879, 0.929],  # s4, version 3
      [0.035, 0.003], [0.063, 0.062], [0.902, 0.935],  # s4, version 4
      [0.054, 0.023], [0.057, 0.038], [0.889, 0.939],  # s4, version 5
      [0.039, 0.008], [0.063, 0.059], [0.898, 0.933],  # s4, version 6
      [0.064, 0.029], [0.055, 0.044], [0.881, 0.927],  # s4, version 7
      [0.039, 0.009], [0.035, 0.035], [0.926, 0.956],  # s4, version 8
      [0.058, 0.013], [0.054, 0.054], [0.888, 0.933],  # s4, version 9
      [0.024, 0.016], [0.050, 0.050], [0.926, 0.934],  # s4, version 10
      [0.064, 0.025], [0.064, 0.064], [0.872, 0.911],  # s5, version 1
      [0.046, 0.009], [0.051, 0.047], [0.903, 0.944],  # s5, version 2
      [0.079, 0.043], [0.079, 0.036], [0.842, 0.921],  # s5, version 3
      [0.037, 0.014], [0.059, 0.053], [0.904, 0.933],  # s5, version 4
      [0.060, 0.007], [0.083, 0.083], [0.857, 0.910],  # s5, version 5
      [0.037, 0.006], [0.055, 0.050], [0.908, 0.944],  # s5, version 6
      [0.055, 0.019], [0.044, 0.047], [0.901, 0.934],  # s5, version 7
      [0.055, 0.009], [0.074, 0.070], [0.871, 0.921],  # s5, version 8
      [0.031, 0.010], [0.055, 0.055], [0.914, 0.935],  # s5, version 9
      [0.040, 0.011], [0.074, 0.064], [0.886, 0.925],  # s5, version 10
      [0.040, 0.008], [0.040, 0.040], [0.920, 0.952],  # s6, version 1
      [0.041, 0.013], [0.045, 0.039], [0.914, 0.948],  # s6, version 2
      [0.014, 0.001], [0.043, 0.042], [0.943, 0.957],  # s6, version 3
      [0.044, 0.026], [0.049, 0.024], [0.907, 0.950],  # s6, version 4
      [0.025, 0.009], [0.042, 0.041], [0.933, 0.950],  # s6, version 5
      [0.042, 0.025], [0.039, 0.021], [0.919, 0.954],  # s6, version 6
      [0.023, 0.006], [0.025, 0.024], [0.952, 0.970],  # s6, version 7
      [0.018, 0.003], [0.024, 0.023], [0.958, 0.974],  # s6, version 8
      [0.013, 0.008], [0.023, 0.023], [0.964, 0.969],  # s6, version 9
      [0.041, 0.010], [0.039, 0.039], [0.920, 0.951],  # s6, version 10
      [0.053, 0.014], [0.046, 0.044], [0.901, 0.942],  # s7, version 1
      [0.034, 0.015], [0.046, 0.044], [0.920, 0.941],  # s7, version 2
      [0.013, 0.003], [0.035, 0.032], [0.952, 0.965],  # s7, version 3
      [0.048, 0.005], [0.051, 0.051], [0.901, 0.944],  # s7, version 4
      [0.011, 0.006], [0.027, 0.027], [0.962, 0.967],  # s7, version 5
      [0.016, 0.006], [0.038, 0.038], [0.946, 0.956],  # s7, version 6
      [0.025, 0.007], [0.056, 0.056], [0.919, 0.937],  # s7, version 7
      [0.035, 0.011], [0.039, 0.036], [0.926, 0.953],  # s7, version 8
      [0.047, 0.014], [0.060, 0.047], [0.893, 0.939],  # s7, version 9
      [0.050, 0.015], [0.051, 0.048], [0.899, 0.937],  # s7, version 10
      [0.036, 0.008], [0.079, 0.078], [0.885, 0.914],  # s8, version 1
      [0.047, 0.021], [0.031, 0.035], [0.922, 0.944],  # s8, version 2
      [0.051, 0.029], [0.050, 0.027], [0.899, 0.944],  # s8, version 3
      [0.034, 0.007], [0.056, 0.053], [0.910, 0.940],  # s8, version 4
      [0.045, 0.010], [0.041, 0.046], [0.914, 0.944],  # s8, version 5
      [0.033, 0.013], [0.072, 0.072], [0.895, 0.915],  # s8, version 6
      [0.051, 0.014], [0.058, 0.079], [0.891, 0.907],  # s8, version 7
      [0.037, 0.009], [0.066, 0.059], [0.897, 0.932],  # s8, version 8
      [0.083, 0.032], [0.072, 0.056], [0.845, 0.912],  # s8, version 9
      [0.078, 0.037], [0.066, 0.041], [0.856, 0.922],  # s8, version 10
      [0.036, 0.012], [0.052, 0.047], [0.912, 0.941],  # s9, version 1
      [0.031, 0.013], [0.051, 0.051], [0.918, 0.936],  # s9, version 2
      [0.064, 0.015], [0.082, 0.075], [0.854, 0.910],  # s9, version 3
      [0.029, 0.011], [0.068, 0.068], [0.903, 0.921],  # s9, version 4
      [0.049, 0.023], [0.047, 0.048], [0.904, 0.929],  # s9, version 5
      [0.021, 0.003], [0.063, 0.063], [0.916, 0.934],  # s9, version 6
      [0.026, 0.010], [0.052, 0.052], [0.922, 0.938],  # s9, version 7
      [0.024, 0.004], [0.064, 0.062], [0.912, 0.934],  # s9, version 8
      [0.036, 0.010], [0.076, 0.076], [0.888, 0.914],  # s9, version 9
      [0.031, 0.001], [0.095, 0.095], [0.874, 0.904],  # s9, version 10
      [0.037, 0.021], [0.036, 0.016], [0.927, 0.963],  # s10, version 1
      [0.028, 0.005], [0.027, 0.027], [0.945, 0.968],  # s10, version 2
      [0.010, 0.003], [0.022, 0.019], [0.968, 0.978],  # s10, version 3
      [0.008, 0.002], [0.016, 0.015], [0.976, 0.983],  # s10, version 4
      [0.021, 0.004], [0.032, 0.035], [0.947, 0.961],  # s10, version 5
      [0.012, 0.006], [0.013, 0.008], [0.975, 0.986],  # s10, version 6
      [0.016, 0.006], [0.024, 0.024], [0.960, 0.970],  # s10, version 7
      [0.012, 0.003], [0.026, 0.024], [0.962, 0.973],  # s10, version 8
      [0.030, 0.008], [0.031, 0.031], [0.939, 0.961],  # s10, version 9
      [0.015, 0.008], [0.013, 0.008], [0.972, 0.984],  # s10, version 10
      [0.031, 0.014], [0.026, 0.019], [0.943, 0.967],  # s11, version 1
      [0.013, 0.007], [0.025, 0.025], [0.962, 0.968],  # s11, version 2
      [0.018, 0.005], [0.020, 0.020], [0.962, 0.975],  # s11, version 3
      [0.019, 0.008], [0.027, 0.027], [0.954, 0.965],  # s11, version 4
      [0.013, 0.005], [0.021, 0.017], [0.966, 0.978],  # s11, version 5
      [0.019, 0.010], [0.021, 0.016], [0.960, 0.974],  # s11, version 6
      [0.023, 0.007], [0.040, 0.040], [0.937, 0.953],  # s11, version 7
      [0.027, 0.009], [0.025, 0.018], [0.948, 0.973],  # s11, version 8
      [0.024, 0.003], [0.027, 0.026], [0.949, 0.971],  # s11, version 9
      [0.016, 0.002], [0.019, 0.017], [0.965, 0.981],  # s11, version 10
      [0.034, 0.014], [0.035, 0.024], [0.931, 0.962],  # s12, version 1
      [0.053, 0.019], [0.051, 0.044], [0.896, 0.937],  # s12, version 2
      [0.016, 0.006], [0.042, 0.042], [0.942, 0.952],  # s12, version 3
      [0.026, 0.008], [0.029, 0.029], [0.945, 0.963],  # s12, version 4
      [0.035, 0.012], [0.041, 0.056], [0.924, 0.932],  # s12, version 5
      [0.057, 0.017], [0.057, 0.040], [0.886, 0.943],  # s12, version 6
      [0.035, 0.012], [0.062, 0.058], [0.903, 0.930],  # s12, version 7
      [0.047, 0.014], [0.061, 0.061], [0.892, 0.925],  # s12, version 8
      [0.048, 0.019], [0.046, 0.030], [0.906, 0.951],  # s12, version 9
      [0.037, 0.010], [0.063, 0.057], [0.900, 0.933],  # s12, version 10
      [0.012, 0.009], [0.024, 0.024], [0.964, 0.967],  # s13, version 1
      [0.032, 0.012], [0.035, 0.033], [0.933, 0.955],  # s13, version 2
      [0.040, 0.024], [0.034, 0.018], [0.926, 0.958],  # s13, version 3
      [0.023, 0.005], [0.032, 0.028], [0.945, 0.967],  # s13, version 4
      [0.023, 0.011], [0.025, 0.018], [0.952, 0.971],  # s13, version 5
      [0.026, 0.012], [0.029, 0.018], [0.945, 0.970],  # s13, version 6
      [0.015, 0.004], [0.026, 0.026], [0.959, 0.970],  # s13, version 7
      [0.019, 0.012], [0.033, 0.033], [0.948, 0.955],  # s13, version 8
      [0.017, 0.004], [0.043, 0.043], [0.940, 0.953],  # s13, version 9
      [0.023, 0.007], [0.032, 0.039], [0.945, 0.954],  # s13, version 10
      [0.023, 0.009], [0.037, 0.037], [0.940, 0.954],  # s14, version 1
      [0.051, 0.027], [0.065, 0.042], [0.884, 0.931],  # s14, version 2
      [0.043, 0.012], [0.043, 0.043], [0.914, 0.945],  # s14, version 3
      [0.042, 0.023], [0.039, 0.020], [0.919, 0.957],  # s14, version 4
      [0.040, 0.017], [0.054, 0.044], [0.906, 0.939],  # s14, version 5
      [0.036, 0.011], [0.039, 0.039], [0.925, 0.950],  # s14, version 6
      [0.026, 0.006], [0.036, 0.036], [0.938, 0.958],  # s14, version 7
      [0.031, 0.012], [0.059, 0.059], [0.910, 0.929],  # s14, version 8
      [0.032, 0.016], [0.025, 0.018], [0.943, 0.966],  # s14, version 9
      [0.030, 0.015], [0.038, 0.030], [0.932, 0.955],  # s14, version 10
      [0.037, 0.015], [0.050, 0.050], [0.913, 0.935],  # s15, version 1
      [0.034, 0.014], [0.043, 0.039], [0.923, 0.947],  # s15, version 2
      [0.025, 0.008], [0.049, 0.047], [0.926, 0.945],  # s15, version 3
      [0.017, 0.015], [0.037, 0.037], [0.946, 0.948],  # s15, version 4
      [0.017, 0.007], [0.036, 0.036], [0.947, 0.957],  # s15, version 5
      [0.044, 0.017], [0.074, 0.066], [0.882, 0.917],  # s15, version 6
      [0.025, 0.014], [0.046, 0.046], [0.929, 0.940],  # s15, version 7
      [0.034, 0.013], [0.049, 0.049], [0.917, 0.938],  # s15, version 8
      [0.023, 0.002], [0.062, 0.061], [0.915, 0.937],  # s15, version 9
      [0.068, 0.012], [0.050, 0.064], [0.882, 0.924],  # s15, version 10
    ]

  - item: Table 2, the best low and high availability found for slz-15
    run: solve
    published: {availability_low: 0.9219, availability_high: 0.9808}
    assumption: &unlimited no limit on the count of a version, as the paper gives none
    expect: improved
    note: The paper claims no optimum here, and its heuristic came close. Table 2 calls this benchmark mux-15.

  - item: Table 2, the number of points on the front of slz-15
    run: solve
    read: length(solutions)
    published: 16
    assumption: *unlimited
    expect: differs
    note: The 16 are the best that all the paper's runs found together. It does not list them.

  - item: Property 4.2, each design on the front of slz-15 leaves less of the budget than the cheapest version's 0.121
    run: solve
    read: min(solutions[].values.cost)
    compare: at-least
    published: 26.880
    assumption: *unlimited

  - item: Table 2, the best high availability for lev-4a
    instance: lev-4a
    run: solve
    published: {availability_high: 0.9915}
    assumption: &demand >-
      a demand of 40, 80 and 100 with probabilities 0.5, 0.3 and 0.2, and no limit on counts; the paper gives neither

  - item: Table 2, the best low availability for lev-4a
    instance: lev-4a
    run: solve
    published: {availability_low: 0.9326}
    assumption: *demand
    expect: differs
    note: >-
      One unit off in the last digit, which the rounding of Table 5 is enough to explain: with each of its low
      probabilities raised by half a unit of the fourth digit, the optimum is 0.93260.

  - item: Table 2, the number of points on the front of lev-4a
    instance: lev-4a
    run: solve
    read: length(solutions)
    published: 9
    assumption: *demand

  - item: Section VI.A, the budget of lev-4a is the least cost of the original lev-4
    instance:
      kind: redundancy
      demand: {40: 0.5, 80: 0.3, 100: 0.2}
      min_availability: 0.99
      subsystems:  # Table 5's high probabilities, which by equation (43) are those of lev-4.
        - versions:
            - {cost: 1.02, performance: {0: 0.04, 150: 0.96}}
            - {cost: 0.89, performance: {0: 0.031, 100: 0.969}}
            - {cost: 0.72, performance: {0: 0.02, 80: 0.98}}
            - {cost: 0.62, performance: {0: 0.036, 80: 0.964}}
            - {cost: 0.52, performance: {0: 0.03, 50: 0.97}}
        - versions:
            - {cost: 1.367, performance: {0: 0.047, 75: 0.953}}
            - {cost: 0.967, performance: {0: 0.04, 50: 0.96}}
            - {cost: 0.916, performance: {0: 0.086, 50: 0.914}}
            - {cost: 0.516, performance: {0: 0.033, 20: 0.967}}
        - versions:
            - {cost: 0.813, performance: {0: 0.04, 240: 0.96}}
            - {cost: 0.783, performance: {0: 0.03, 200: 0.97}}
            - {cost: 0.614, performance: {0: 0.04, 200: 0.96}}
            - {cost: 0.534, performance: {0: 0.041, 180: 0.959}}
            - {cost: 0.384, performance: {0: 0.03, 90: 0.97}}
            - {cost: 0.214, performance: {0: 0.041, 60: 0.959}}
        - versions:
            - {cost: 1.26, performance: {0: 0.02, 70: 0.98}}
            - {cost: 1.19, performance: {0: 0.04, 70: 0.96}}
            - {cost: 0.697, performance: {0: 0.02, 30: 0.98}}
            - {cost: 0.683, performance: {0: 0.011, 25: 0.989}}
            - {cost: 0.645, performance: {0: 0.021, 25: 0.979}}
    run: solve
    published: {cost: 8.18}
    assumption: the same demand as for lev-4a, and a required availability of 0.99, which the paper does not state
    note: The paper takes this cost as the best known. It is the optimum.

  - item: Table 2, the results for lev-5a
    published: {availability_low: 0.9850, availability_high: 0.9970, points: 10}
    missing: the demand of lev-5a, and a legible list of its versions, since Table 5 is garbled in the available text
    note: At the best parameters this row has 0.9326 and 0.9915, the figures of lev-4a, which may be a slip in copying.

  - item: Section VI.C, the comparison with earlier single-objective results
    published: for lev-5a, solutions that dominate the best of reference [9]
    missing: the table of that comparison, which is not in the available text, and the data of lev-5a

  - item: Equations (41) and (42), the ratios of performance to cost from which slz-15 was drawn
    published: [0.2, 1.1]
    missing: the scale of those ratios, as Table 4's are from 91 to 332
    note: Table 4 gives the instance in full, so no other check depends on this. In (41), g stands for a probability too.

  - item: Table 2, co-SP-NSGA-II on lev-4a at its best parameters finds all 9 points
    instance: lev-4a
    run: study
    options:
      algorithms: [co-sp-nsga2]
      seeds: 5
      evaluations: 20020
      grid: {crossover_rate: [0.6], mutation_rate: [0.4]}
    read: max(runs[].coverage)
    published: 1
    assumption: *demand

  - item: Table 2, NSGA-II on lev-4a at its best parameters, the best of 5 runs
    instance: lev-4a
    run: study
    options:
      algorithms: [nsga2]
      seeds: 5
      evaluations: 20020
      grid: {crossover_rate: [0.8], mutation_rate: [0.2]}
    read: >-
      {availability_low: max(runs[].solutions[].values.availability_low),
      availability_high: max(runs[].solutions[].values.availability_high)}
    compare: at-least
    published: {availability_low: 0.9326, availability_high: 0.9837}
    tolerance: 0.0001  # Nothing reaches 0.9326 on Table 5 as printed; see above.
    assumption: the same demand as above, and our own binary coding, as the paper does not give its own
    expect: differs
    note: >-
      Ours does far worse than the paper's. With our 3 bits a count, a mutation rate of 0.2 makes the search nearly
      random, so this says more about our coding than about the paper.

  - item: Table 2, co-SP-NSGA-II on slz-15 at its best parameters, the best of 5 runs
    run: study
    options: &slz-15 {algorithms: [co-sp-nsga2, nsga2], seeds: 5}
    read: >-
      runs[?algorithm == 'co-sp-nsga2'].solutions[].values |
      {availability_low: max([].availability_low), availability_high: max([].availability_high)}
    compare: at-least
    published: {availability_low: 0.9211, availability_high: 0.9806}
    assumption: the corrections to Algorithms 3 and 4 that docs/heuristics.md lists

  - item: Table 2, NSGA-II on slz-15 at its best parameters, the best of 5 runs
    run: study
    options: *slz-15
    read: >-
      runs[?algorithm == 'nsga2'].solutions[].values |
      {availability_low: max([].availability_low), availability_high: max([].availability_high)}
    compare: at-least
    published: {availability_low: 0.8318, availability_high: 0.9262}
    assumption: &coding our own binary coding for NSGA-II, as the paper does not give its own
    expect: differs
    note: Ours is the weaker, which makes the next two checks easier to pass than the paper's comparison was.

  - item: Section VI.B, co-SP-NSGA-II does significantly better than NSGA-II on slz-15
    run: study
    options: *slz-15
    read: comparisons[?algorithm == 'co-sp-nsga2'] | [0].verdict
    published: better
    assumption: *coding

  - item: Section VI.B, co-SP-NSGA-II passes NSGA-II's final result on slz-15 within 2% of its 100,000 evaluations
    run: study
    options: *slz-15
    read: comparisons[?algorithm == 'co-sp-nsga2'] | [0].evaluations_to_pass
    compare: at-most
    published: 2000
    assumption: *coding
