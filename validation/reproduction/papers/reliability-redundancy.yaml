paper: reliability-redundancy
reference: >-
  The best published values of the four classic reliability-redundancy instances, as the tests of RePyability 0.15 quote
  them. They credit the instances to Tillman, Hwang and Kuo (1977) and to Hikita and others.

checks:
  - item: Series system, the best published reliability
    instance: rrap-series
    run: solve
    published: 0.931682

  - item: Series system, its counts
    instance: rrap-series
    run: solve
    read: &counts solutions[0].design.*.count
    published: [3, 2, 2, 3, 3]

  - item: Series-parallel system, the best published reliability
    instance: rrap-series-parallel
    run: solve
    published: 0.99997665
    note: Variants with other weights circulate, and have other optima. Here the weights are 3.5, 4, 4, 3.5 and 4.5.

  - item: Series-parallel system, its counts
    instance: rrap-series-parallel
    run: solve
    read: *counts
    published: [2, 2, 2, 2, 4]

  - item: Bridge system, the best published reliability
    instance: rrap-bridge
    run: solve
    published: 0.99988964

  - item: Bridge system, its counts
    instance: rrap-bridge
    run: solve
    read: *counts
    published: [3, 3, 2, 4, 1]

  - item: Overspeed protection system, the best published reliability
    instance: rrap-overspeed
    run: solve
    published: 0.9999546747
    note: The counts (5 5 4 6) and (5 6 4 5) tie, as subsystems 2 and 4 have the same cost.
