"""Reliability by a sweep across the network, which merges the partial states that have the same future.

evaluation, distribution, compilation               the entry points
parts, terminals, reduction, order, planning        the elements that matter, their order, and the form of state
states, tables, partitions                          the protocol of a state, and its two forms
frontier, futures, planes                           the slots, the bounds and the arithmetic of tables
layer, machine                                      merging equal states, shard by shard
passes, refinement, narrowing                       one pass; passes sized to the limits; narrower networks
"""
