paper: sequencing
reference: >-
  G. Levitin, W.-C. Yeh and Y. Dai, "Minimizing Bypass Transportation Expenses in Linear Multistate
  Consecutively-Connected Systems", IEEE Transactions on Reliability, 2014, doi:10.1109/TR.2014.2299156.
instance: pipeline-10

checks:
  - item: Section IV.A, the closed form of E for five nodes
    instance: &five-nodes
      kind: sequencing
      # Every cost is another power of two, so a total tells which costs it sums.
      nodes:
        - {load: 1, transport: 2, unload: 4}
        - {load: 8, transport: 16, unload: 32}
        - {load: 64, transport: 128, unload: 256}
        - {load: 512, transport: 1024, unload: 2048}
      elements:
        - reach: {0: 0.1, 1: 0.2, 2: 0.3, 3: 0.4}
        - reach: {0: 0.25, 2: 0.75}
        - reach: 0
        - reach: {0: 0.35, 1: 0.65}
    run: evaluate
    options: &five-in-order {design: [1, 2, 3, 4], details: true}
    published: 738.700000
    assumption: &symbols the paper's result is symbolic, and the published side is its formula at numbers of our choice

  - item: Section IV.A, the ten terms of the last generating function, as cost and probability
    instance: *five-nodes
    run: evaluate
    options: *five-in-order
    read: details.cost_distribution[].[cost, probability]
    compare: unordered
    published:
      - [1171, 0.008750]
      - [1176, 0.017500]
      - [1216, 0.026250]
      - [1571, 0.026250]
      - [1536, 0.271250]
      - [2195, 0.016250]
      - [2200, 0.032500]
      - [2240, 0.048750]
      - [2051, 0.048750]
      - [0, 0.503750]
    assumption: *symbols
    expect: differs
    note: >-
      The ninth term's exponent reads L1 + Y1 + U4 in the available text, where that gap ends at node 2. It is a slip of the pen:
      the paper's next line has L1 + Y1 + U2, and its E is right.

  - item: Section IV.B, E with the costs of Table III
    run: evaluate
    options: &in-order {design: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]}
    published: 68.22

  - item: Table II, L = 2, Y = 50, U = 1
    with: {nodes.load: 2, nodes.transport: 50, nodes.unload: 1}
    run: evaluate
    options: *in-order
    published: 55.024

  - item: Table II, L = 5, Y = 60, U = 3
    with: {nodes.load: 5, nodes.transport: 60, nodes.unload: 3}
    run: evaluate
    options: *in-order
    published: 69.371

  - item: Table II, L = 2, Y = 70, U = 1
    with: {nodes.load: 2, nodes.transport: 70, nodes.unload: 1}
    run: evaluate
    options: *in-order
    published: 76.116

  - item: Table II, L = 3, Y = 80, U = 3
    with: {nodes.load: 3, nodes.transport: 80, nodes.unload: 3}
    run: evaluate
    options: *in-order
    published: 88.890

  - &table-iv
    item: Table IV, the values of sequence 1
    run: evaluate
    read: >-
      {expected_cost: values.expected_cost,
       within_100: details.cost_distribution[?cost <= `100`] | [-1].cumulative,
       within_200: details.cost_distribution[?cost <= `200`] | [-1].cumulative,
       no_cost: details.cost_distribution[?cost == `0`] | [0].probability}
    assumption: the "<" in the headings of Table IV means "at most", as in equation (12)
    options: {design: &sequence-1 [8, 4, 6, 5, 2, 3, 1, 7, 9, 10], details: true}
    published: {expected_cost: 56.457, within_100: 0.766, within_200: 0.932, no_cost: 0.563}

  - <<: *table-iv
    item: Table IV, the values of sequence 2
    options: {design: &sequence-2 [5, 1, 9, 2, 7, 3, 6, 8, 4, 10], details: true}
    published: {expected_cost: 64.790, within_100: 0.810, within_200: 0.929, no_cost: 0.458}

  - <<: *table-iv
    item: Table IV, the values of sequence 3
    options: {design: &sequence-3 [8, 9, 7, 5, 2, 3, 1, 4, 6, 10], details: true}
    published: {expected_cost: 60.570, within_100: 0.756, within_200: 0.936, no_cost: 0.492}

  - <<: *table-iv
    item: Table IV, the values of sequence 4
    options: {design: &sequence-4 [8, 7, 3, 5, 2, 10, 1, 6, 4, 9], details: true}
    published: {expected_cost: 65.456, within_100: 0.664, within_200: 0.909, no_cost: 0.586}

  - item: Table IV, sequence 1 has the least expected cost
    run: verify
    published: [*sequence-1]

  - item: Table IV, sequence 2 is likeliest to cost at most 100
    with: {cost_limit: 100}
    run: verify
    published: [*sequence-2]

  - item: Table IV, sequence 3 is likeliest to cost at most 200
    with: {cost_limit: 200}
    run: verify
    published: [*sequence-3]

  - item: Table IV, sequence 4 is likeliest to cost nothing
    with: {cost_limit: 0}
    run: verify
    published: [*sequence-4]

  - item: Section V.D, the least and the greatest cost of sequence 1
    run: evaluate
    options: {design: *sequence-1, details: true}
    read: details.cost_distribution | [[0].cost, [-1].cost]
    published: [0, 697]

  - item: Section V.D, the least expected cost as the text gives it
    run: solve
    published: 56.456
    expect: differs
    note: The text cuts off the digits that Table IV rounds to 56.457.

  - item: Section V.D, the genetic algorithm's running time in seconds, at most
    published: 20
    missing: the authors' program and computer

  - item: Table IV, the genetic algorithm finds the least expected cost
    run: study
    options: &five-runs {algorithms: [genitor], seeds: 5}
    read: min(runs[].solutions[].values.expected_cost)
    published: 56.457
    assumption: &best-of-five the best of five runs, as the paper does not say how many it made

  - item: Table IV, the genetic algorithm finds the best chance of at most 100
    with: {cost_limit: 100}
    run: study
    options: *five-runs
    read: max(runs[].solutions[].values.within_limit)
    published: 0.810
    assumption: *best-of-five

  - item: Table IV, the genetic algorithm finds the best chance of at most 200
    with: {cost_limit: 200}
    run: study
    options: *five-runs
    read: max(runs[].solutions[].values.within_limit)
    published: 0.936
    assumption: *best-of-five

  - item: Table IV, the genetic algorithm finds the best chance of no cost
    with: {cost_limit: 0}
    run: study
    options: *five-runs
    read: max(runs[].solutions[].values.within_limit)
    published: 0.586
    assumption: *best-of-five
