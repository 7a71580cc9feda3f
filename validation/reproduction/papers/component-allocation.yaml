paper: component-allocation
reference: >-
  "System reliability maximization for a computer network by finding the optimal two-class allocation subject to
  budget". Only its text was available, without the tables, figures and appendix.
instance: allocation-6-edges

# The paper's e7 and e8 are the example's nodes a and b. The example's lengths and components are generated, so the
# checks that run use only what does not depend on them, or say so.
checks:
  - item: The simple network has the minimal paths P1 to P4 and no other
    with:
      <<: &unpriced {lines.cost: 0, facilities.cost: 0}
      demand: 1
      lines.capacity: &binary {0: 0.1, 1: 0.9}
      facilities.capacity: *binary
    run: vectors
    options: &chromosome {design: [2, 5, 1, 3, 6, 4, 1, 4]}
    read: vectors
    compare: unordered
    published:  # Each path marks its elements among e1 to e8.
      - [1, 1, 0, 0, 0, 0, 1, 0]
      - [1, 0, 1, 0, 0, 1, 1, 1]
      - [0, 1, 0, 1, 1, 0, 1, 1]
      - [0, 0, 0, 0, 1, 1, 0, 1]
    assumption: >-
      Fig. 2 is a bridge whose middle edges e3 and e4 point in opposite directions; we inferred it from these paths,
      so this shows only that they are complete and consistent

  - item: The allocation that the chromosome (2, 5, 1, 3, 6, 4, 1, 4) stands for
    with: *unpriced
    run: evaluate
    options: *chromosome
    read: design
    published: {e1: L2, e2: L5, e3: L1, e4: L3, e5: L6, e6: L4, a: F1, b: F4}

  - item: The worked crossover and mutation, which chromosomes use no component twice
    with: {<<: *unpriced, demand: 1}
    run: verify
    claims:
      - [2, 5, 1, 3, 5, 6, 1, 4]  # The two children before their repair.
      - [1, 3, 4, 2, 6, 4, 2, 3]
      - [2, 4, 1, 3, 5, 6, 1, 3]  # After it, and after the crossover of the facilities.
      - [1, 3, 5, 2, 6, 4, 2, 4]
      - [2, 3, 1, 4, 5, 6, 1, 3]  # The two mutations of the lines.
      - [2, 7, 1, 3, 5, 6, 1, 3]
    read: map(&verdict != 'infeasible', claims)
    published: [false, false, true, true, true, true]

  - item: Table 3, the genetic algorithm reaches the optimum of the simple network
    run: study
    options: {algorithms: [ga], seeds: 10}
    read: summary[0].hits > `0`
    published: true
    assumption: >-
      our generated components, demand and budget stand in for the paper's, and the best of ten runs counts; the
      population, rates and generations are the paper's

  - item: Table 3, no allocation costs this much or less
    published: 6350
    missing: the lengths and the components of the simple network (Tables 1 and 2), which were not available

  - item: Table 6(a), the best and the best mean reliability on TANET over the population sizes
    published: {best: 0.998623146, mean: 0.998566175}
    missing: &tanet TANET's topology, lengths and components (Fig. 3, Tables 4 and 5), which were not available

  - item: Table 6(b), the best and the best mean reliability on TANET over the crossover and mutation rates
    published: {best: 0.998569850, mean: 0.998211504}
    missing: *tanet

  - item: Fig. 4, the generation from which the reliability on TANET exceeds 0.9974
    published: 342
    missing: TANET's data, which was not available, and the authors' random numbers

  - item: Table 7, the best of the genetic algorithm, particle swarm, ant colony and tabu search on TANET
    published: the genetic algorithm
    missing: TANET's data and Table 7 itself, which were not available, and the settings of the other three algorithms
